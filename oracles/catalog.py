"""The functions that a trace can name."""

from oracles import Coverage, FacilityLocation, FeatureBased, LogDeterminant, Oracle, WeightedSum

BUILT_IN: dict[str | None, type[Oracle]] = {
    kind.name: kind
    for kind in (Coverage, FacilityLocation, FeatureBased, LogDeterminant, WeightedSum)
}
