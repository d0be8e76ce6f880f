"""Where `DynamicCover` puts its two runs, judged from the densities of greedy's picks."""

from oracles.quantities import Floats

RUN_DRIFT = 2.0
"""A run stays while its threshold is within this factor of the ideal one."""

_JUST_ABOVE = 1 + 2.0**-20
_LIVE_FOR_EACH_PICK = 32
_LIVE_FOR_EACH_PICK_IF_INDEXED = 512  # An index finds repairs faster than the kit can.
_ALWAYS_AFFORDABLE = 64


def ideal_thresholds(
    densities: Floats, best: float, live: int, bound_needed: bool, indexed: bool = False
) -> tuple[float, float]:
    """Return the kit's threshold and the witness's. `best` gave greedy its best lower bound.

    An arrival joins a run about as often as a live element is a pick above its threshold, and that
    costs a rebuild. So where picks are many, a run keeps to the densest of them. The witness does
    so only when the function has a better bound of its own.
    """
    each = _LIVE_FOR_EACH_PICK_IF_INDEXED if indexed else _LIVE_FOR_EACH_PICK
    affordable = max(_ALWAYS_AFFORDABLE, live // each)
    kit, cheap_witness = densities[-1] / RUN_DRIFT, densities[-1] * RUN_DRIFT
    if affordable < len(densities):
        kit, cheap_witness = densities[[affordable, affordable // 4]] * _JUST_ABOVE
    witness = max(best * _JUST_ABOVE, 0.0 if bound_needed else cheap_witness)
    return _finite(kit), _finite(witness)


def _finite(threshold: float) -> float:
    return float(min(max(threshold, 1e-300), 1e300))
