"""The built-in example: sensors of several sizes, each of which watches a disc of a grid."""

import random
from itertools import product

from subcover.updates import Triple

_SIDE = 16
_SENSORS = 200


def sensors() -> list[Triple]:
    chance = random.Random("sensors")
    return [_sensor(number, chance) for number in range(1, _SENSORS + 1)]


def _sensor(number: int, chance: random.Random) -> Triple:
    x, y, reach = chance.randrange(_SIDE), chance.randrange(_SIDE), chance.randint(1, 3)
    cells = product(range(_SIDE), repeat=2)
    watched = tuple(i * _SIDE + j for i, j in cells if (i - x) ** 2 + (j - y) ** 2 <= reach**2 + 1)
    return f"sensor-{number}", watched, reach**2 + chance.randint(1, 4)
