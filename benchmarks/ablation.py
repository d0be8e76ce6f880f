"""`DynamicCover` without its runs, without its answer layer, and whole."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks import black_box, peers
from benchmarks.driving import Played, play
from benchmarks.instances import instance
from benchmarks.tables import duration, rounded, table
from oracles import Coverage, Oracle, SetFunction
from oracles.quantities import ElementId, Ids, as_ids
from subcover import DynamicCover, Solution
from subcover.engine import Figures, Moves
from subcover.levels.run import Run
from subcover.results import Keys
from subcover.updates import Triple


class _IdleRun(Run):
    def init(self, elements: Ids) -> None:
        self.cost = math.inf

    def insert(self, element: ElementId) -> None:
        pass

    def delete(self, element: ElementId) -> None:
        pass


class AnswerAlone(DynamicCover):
    """Local search and greedy passes. With no witness, it gives up the promise on cost."""

    run_class = _IdleRun

    def _lower_bound(self) -> float:
        return math.inf


class RunAlone(DynamicCover):
    """One run at the density of greedy's last pick, whose G_T less D is the answer."""

    def _load(self, elements: Ids) -> None:
        ground = self._table.ground
        picks, gains = ground.greedy((1 - self._epsilon) * ground.total, as_ids([]))
        self._runs = [self._built_run(float(gains[-1] / ground.weights[picks[-1]]))]

    def _insert(self, element: ElementId) -> None:
        self._runs[0].insert(element)

    def _delete(self, element: ElementId) -> None:
        self._runs[0].delete(element)

    def _settle(self) -> tuple[Moves, Figures]:
        return ((), ()), self._figures

    def solution(self) -> Solution:
        ground, members = self._table.ground, self._runs[0].solution()
        keys = Keys(self._table[member].key for member in members.tolist())
        cost = float(ground.weights[members].sum())
        return Solution(keys, cost, ground.value_of(members), ground.total, 0.0)


_ENGINES = {"answer alone": AnswerAlone, "run alone": RunAlone, "both": DynamicCover}


def measure(data: Path) -> str:
    rows = []
    for name in ("rail507", "retail", "email-Enron"):
        rows += _rows(name, Coverage(), "window", instance(name, data), _greedy)
    oracle, elements = SetFunction(black_box.count_bits), black_box.masks(4_000, items=500)
    for stream in ("window", "densest"):
        rows += _rows(f"black box, `{stream}`", oracle, stream, elements, black_box.greedy)
    header = ["Workload", "Engine", "Mean update", "Queries an update", "Cost ÷ greedy's"]
    return table([*header, "Least value ÷ total"], rows)


def _rows(
    name: str,
    oracle: Oracle,
    stream: str,
    elements: list[Triple],
    greedy: Callable[[list[Triple]], peers.Solved],
) -> list[list[str]]:
    return [
        ["" if at else name, label, *_cells(play(engine(oracle), stream, elements, greedy, 10))]
        for at, (label, engine) in enumerate(_ENGINES.items())
    ]


def _cells(played: Played) -> list[str]:
    share = np.min([answer.value / answer.total for answer in played.answers])
    ratio = played.cost_ratios.mean()
    return [duration(played.mean), rounded(played.queries), f"{ratio:.3f}", f"{share:.3f}"]


def _greedy(live: list[Triple]) -> peers.Solved:
    return peers.lazy_greedy(peers.numbered(live), 0.05)
