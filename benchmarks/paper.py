"""What the paper's algorithm costs, as n and ε vary."""

from functools import partial
from pathlib import Path

from benchmarks import peers
from benchmarks.driving import play
from benchmarks.instances import generated
from benchmarks.tables import duration, rounded, table
from oracles import Coverage
from subcover import PaperCover
from subcover.updates import Triple


def measure(_: Path) -> str:
    header = ["ε", "n", "Theorem applies", "Runs", "Queries an update", "Mean update"]
    rows = [_row(epsilon, n) for epsilon in (0.3, 0.09, 0.06) for n in (25, 100, 400)]
    return table([*header, "Cost ÷ greedy's", "Least value ÷ total"], rows)


def _row(epsilon: float, n: int) -> list[str]:
    cover = PaperCover(Coverage(), epsilon, n=n, rho=100)
    greedy = partial(_greedy, epsilon)
    played = play(cover, "window", generated(2 * n, items=200), greedy, samples=10, limit=50)
    return [
        str(epsilon),
        str(n),
        "yes" if cover.theorem_applies else "no",
        str(len(cover.snapshot().runs)),
        rounded(played.queries),
        duration(played.mean),
        f"{played.cost_ratios.mean():.2f}",
        f"{min(answer.value / answer.total for answer in played.answers):.3f}",
    ]


def _greedy(epsilon: float, live: list[Triple]) -> peers.Solved:
    return peers.lazy_greedy(peers.numbered(live), epsilon)
