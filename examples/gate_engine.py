"""Put two changes to the engine through one check of the gate.

One is harmless, and one only looks it. From this folder, the whole gate is:

    subcover-check gate --engine gate_engine:SortedSamples
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from oracles.quantities import Ids
from subcover import DynamicCover
from subcover.levels.run import Run


class ReversingRun(Run):
    def _draw_sample(self, bucket: Ids, size: int) -> Ids:
        return super()._draw_sample(bucket, size)[::-1].copy()


class SortingRun(Run):
    def _draw_sample(self, bucket: Ids, size: int) -> Ids:
        return np.sort(super()._draw_sample(bucket, size))


class ReversedSamples(DynamicCover):
    """A uniformly random order is still one when it is read backwards."""

    run_class = ReversingRun


class SortedSamples(DynamicCover):
    """Kinder to the cache, and every level invariant holds. But the order is no longer random."""

    run_class = SortingRun


def gate(engine: type[DynamicCover]) -> int:
    """Return the exit status: 0 is a pass, 1 a violation, and 3 inconclusive."""
    with TemporaryDirectory() as traces:  # A real project would keep a failure's trace.
        command = [
            *(sys.executable, "-m", "invariants.cli", "gate"),  # This is `subcover-check gate`.
            *("--engine", f"gate_engine:{engine.__name__}"),
            *("--only", "formal.uniformity", "--jobs", "1", "--traces", traces),
        ]
        return subprocess.run(command, cwd=Path(__file__).parent, check=False).returncode


def main() -> None:
    for engine in (ReversedSamples, SortedSamples):
        print(f"{engine.__name__}: exit status {gate(engine)}", flush=True)


if __name__ == "__main__":
    main()
