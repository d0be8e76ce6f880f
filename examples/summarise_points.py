"""Keep a few points that stand for the last 300 of a drifting stream.

The clients are a fixed grid over the region. A summary must serve them 95% as well as the whole
window does.
"""

import numpy as np

from oracles import FacilityLocation
from subcover import DynamicCover

WINDOW, POINTS = 300, 1500


def main() -> None:
    noise = np.random.default_rng(0).normal(scale=0.6, size=(POINTS, 2))
    points = noise + np.linspace((-3, -3), (3, 3), POINTS)
    grid = [(x, y) for x in np.linspace(-5, 5, 30) for y in np.linspace(-5, 5, 30)]

    cover = DynamicCover(FacilityLocation(grid, gamma=1.0), epsilon=0.05)
    for key, point in enumerate(points):
        if key >= WINDOW:
            cover.delete(key - WINDOW)
        cover.insert(key, point)

        if (key + 1) % WINDOW == 0:
            answer = cover.solution()
            x, y = points[list(answer.keys)].mean(axis=0)
            print(
                f"after {key + 1}: {len(answer.keys)} points around ({x:.1f}, {y:.1f}) "
                f"keep {answer.value / answer.total:.1%} of the value"
            )


if __name__ == "__main__":
    main()
