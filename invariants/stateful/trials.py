"""Sessions in, one outcome out: the first failure, or a tally of what was checked and reached."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from invariants.gate.check import Outcome
from invariants.gate.subject import Subject
from invariants.laws.families import Family
from invariants.stateful.failure import failed
from invariants.stateful.instances import SHAPES, Instance
from invariants.stateful.moves import Moves, Naming
from invariants.stateful.script import Script, size
from invariants.stateful.session import Session
from invariants.stateful.terms import Terms
from invariants.violation import InvariantError
from subcover.dynamic import FALLBACKS

_MOST_LIVE = "most live"


class Trial:
    """One task's sessions on one subject, one after another."""

    def __init__(self, subject: Subject) -> None:
        self.terms = Terms(subject)
        self.current: Session | None = None
        self._figures: Counter[str] = Counter()
        self._reached: Counter[str] = Counter()

    def affords(self, family: Family, black_box: bool = False) -> bool:
        """Legal constants in every run of PaperCover are too slow for all but plain coverage."""
        if self.terms.paper and not self.terms.takes_constants:
            return family in SHAPES and not black_box
        return self.terms.takes_family(family, black_box)

    def begin(self, setup: Script, instance: Instance, naming: Naming = int) -> Moves:
        self.current = Session(self.terms, setup)
        self.current.start()
        return Moves(self.current, instance, naming)

    def end(self, moves: Moves) -> None:
        session = moves.session
        self._figures.update(covers=1, updates=size(session.script.steps))
        self._figures.update(checks=session.cover.checks.total())
        self._figures[_MOST_LIVE] = max(self._figures[_MOST_LIVE], session.most_live)
        self._reached += moves.reached + session.cover.hard_cases + session.failed_updates
        events = getattr(getattr(session.engine, "stats", None), "events", {})
        self._reached.update({fallback(name): events[name] for name in FALLBACKS if name in events})

    @contextmanager
    def session(self, setup: Script, instance: Instance, naming: Naming = int) -> Iterator[Moves]:
        moves = self.begin(setup, instance, naming)
        yield moves
        self.end(moves)

    def outcome(self, work: Callable[["Trial"], Iterable[str]], traces: Path, name: str) -> Outcome:
        """Do the work, which returns the hard cases that it aimed at."""
        try:
            aims = dict.fromkeys(work(self), 0)
        except InvariantError as error:
            assert self.current is not None
            return failed(self.terms, self.current.script, error, traces, name)
        return Outcome("pass", "", dict(self._figures), aims | self._reached)


def fallback(name: str) -> str:
    """Name a fallback of the answer as a hard case. Only the engine can count these."""
    return f"fallback: {name}"


def merged(outcomes: Sequence[Outcome]) -> Outcome:
    """Return the first outcome that is no pass, or else the sum of them all."""
    for outcome in outcomes:
        if outcome.verdict != "pass":
            return outcome
    figures: Counter[str] = Counter()
    reached: Counter[str] = Counter()
    for outcome in outcomes:
        figures.update(outcome.figures)
        reached.update(outcome.hard_cases)
    figures[_MOST_LIVE] = max(outcome.figures[_MOST_LIVE] for outcome in outcomes)
    summary = (
        f"{figures['checks']:,} checks held over {figures['updates']:,} updates of "
        f"{figures['covers']:,} covers, with up to {figures[_MOST_LIVE]:,} elements live"
    )
    return Outcome("pass", summary, dict(figures), dict(reached))
