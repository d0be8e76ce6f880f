"""When `DynamicCover` does the work that takes a pass over the live elements.

*Turnover* pays for it: the share of the live elements that are new, plus the share of the members
that were deleted. So its cost for each update does not grow with the number of elements.
"""

_SHORTEST_INTERVAL, _LONGEST_INTERVAL = 1 / 64, 1 / 2
_TOLERATED_DRIFT = 1.01
_SUSPECT_RISE = 1.06
_NOVELTY_TO_TIGHTEN = 1 / 8
_SWEEPS_AN_INTERVAL = 4
_DELETIONS_A_PASS = 10  # At the least, since an adversary can delete a member every time.

# One bad member moves the cost of a small answer most, and a full cover has no slack to hide it.
_STEADY_MEMBERS, _STEADY_MEMBERS_OF_A_FULL_COVER = 256, 4096


class Upkeep:
    def __init__(self, full_cover: bool) -> None:
        self.pass_due = True
        self.looks = 0.0
        """How many outsiders local search may still look at."""
        self._full_cover = full_cover
        self._interval = 1 / 4  # The turnover between two greedy passes.
        self._sweeps = _SWEEPS_AN_INTERVAL / self._interval  # For each unit of turnover.
        self._turnover = 0.0
        self._novelty = 1.0  # The arrivals' part of the turnover, since the last tightening.
        self._costliest = 0.0  # Of the answers that a pass has left, in this interval.

    def note_arrivals(self, count: int, live: int) -> None:
        self.looks += self._sweeps * count
        self._novelty += count / live
        self._turnover += count / live
        if self._turnover >= self._interval:
            self.pass_due = True

    def note_lost_member(self, members: int, live: int) -> None:
        self.looks += min(self._sweeps / members, 1 / 8) * live
        self._turnover += min(1 / members, self._interval / _DELETIONS_A_PASS)
        if self._turnover >= self._interval:
            self.pass_due = True

    def note_repair(self, cost: float) -> None:
        """A repair that raises the cost sharply may be a poor one, so a pass checks it."""
        if cost > _SUSPECT_RISE * self._costliest:
            self.pass_due = True

    def claim_tightening(self) -> bool:
        """Say whether this pass should also tighten the function's own lower bound."""
        due = self._novelty >= max(_NOVELTY_TO_TIGHTEN, 3 / 4 * self._interval) or self._full_cover
        if due:
            self._novelty = 0.0
        return due

    def note_pass(self, cost_before: float, cost_after: float, members: int) -> None:
        """Come back sooner if the answer had drifted, and later if it had not."""
        self.pass_due = False
        if self._turnover < self._interval:
            self._costliest = max(self._costliest, cost_after)
            return
        self._turnover, self._costliest = 0.0, cost_after
        steady = _STEADY_MEMBERS_OF_A_FULL_COVER if self._full_cover else _STEADY_MEMBERS
        factor = 1 / 3 if cost_before > _TOLERATED_DRIFT * cost_after else 2
        longest = min(members / steady, _LONGEST_INTERVAL)
        self._interval = max(min(self._interval * factor, longest), _SHORTEST_INTERVAL)
        # An answer that can wait long for a pass needs little search as well.
        self._sweeps = min(_SWEEPS_AN_INTERVAL, 1 / self._interval) / self._interval
