"""Keep a cheap subset with nearly the whole value of a submodular function, under updates."""

from subcover.dynamic import DynamicCover
from subcover.levels.constants import Constants
from subcover.levels.sample_size import FixedTrials, PrintedRule, SequentialRule
from subcover.paper import PaperCover
from subcover.results import Change, Snapshot, Solution, Stats
from subcover.traces import load, save

__all__ = [
    "Change",
    "Constants",
    "DynamicCover",
    "FixedTrials",
    "PaperCover",
    "PrintedRule",
    "SequentialRule",
    "Snapshot",
    "Solution",
    "Stats",
    "load",
    "save",
]
