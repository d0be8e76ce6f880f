"""Five ways to turn a fixed list of elements into updates."""

import math
import random
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import islice

from oracles.protocol import HasValue
from subcover.updates import Cover, Delete, Insert, Load, Triple, Update

STREAMS = ("insert", "window", "densest", "churn", "chase")


def stream(
    name: str,
    elements: Sequence[Triple],
    cover: Cover,
    oracle: HasValue,
    seed: int = 0,
    limit: int | None = None,
) -> Iterator[Update]:
    """Yield one `Load`, then at most `limit` insertions and deletions.

    Apply each update to `cover` before asking for the next: `chase` reads its answer.
    """
    length = stream_length(name, len(elements), limit)
    # Seeded by text, so that an engine given the same number draws unrelated bits.
    chance = random.Random(f"stream {seed}")
    order = list(elements)
    if name in ("insert", "churn"):
        yield Load(order)
        yield from islice(_churn(list(order), chance), length)
        return
    chance.shuffle(order)
    half = (len(order) + 1) // 2
    loaded, waiting = order[:half], order[half:]
    yield Load(loaded)
    victims: Iterable[Hashable] = (key for key, _, _ in loaded)
    if name == "densest":
        victims = _by_falling_density(loaded, oracle)
    elif name == "chase":
        victims = _members(loaded, waiting, cover, chance)
    yield from islice(_in_turn(victims, waiting), length)


def stream_length(name: str, elements: int, limit: int | None = None) -> int:
    """Return how many updates follow the load. Only `churn` can go on for as long as asked."""
    if name not in STREAMS:
        raise ValueError(f"there is no stream {name!r}. Choose from {', '.join(STREAMS)}.")
    if name == "insert" or not elements:
        return 0
    if name == "churn":
        return elements if limit is None else limit
    whole = 2 * (elements // 2)
    return whole if limit is None else min(whole, limit)


def _in_turn(victims: Iterable[Hashable], waiting: list[Triple]) -> Iterator[Update]:
    for newcomer, victim in zip(waiting, victims, strict=False):
        yield Delete(victim)
        yield Insert(*newcomer)


def _by_falling_density(elements: list[Triple], oracle: HasValue) -> list[Hashable]:
    nothing = oracle.value([])

    def density(element: Triple) -> float:
        _, payload, weight = element
        gain = oracle.value([payload]) - nothing
        return gain / weight if weight else math.inf if gain else 0.0

    return [key for key, _, _ in sorted(elements, key=density, reverse=True)]


def _members(
    loaded: list[Triple], waiting: list[Triple], cover: Cover, chance: random.Random
) -> Iterator[Hashable]:
    """Yield a random member of each answer, or the oldest element when it has none."""
    live = {key: age for age, (key, _, _) in enumerate(loaded)}
    for age, (newcomer, _, _) in enumerate(waiting, len(loaded)):
        members = sorted(live.keys() & cover.solution().keys, key=live.__getitem__)
        victim = chance.choice(members) if members else next(iter(live))
        yield victim
        del live[victim]
        live[newcomer] = age


def _churn(live: list[Triple], chance: random.Random) -> Iterator[Update]:
    deleted: list[Triple] = []
    while True:
        deleting = not deleted or (bool(live) and chance.random() < 0.5)
        source, target = (live, deleted) if deleting else (deleted, live)
        place = chance.randrange(len(source))
        source[place], source[-1] = source[-1], source[place]
        target.append(element := source.pop())
        yield Delete(element[0]) if deleting else Insert(*element)
