"""For every reader: what is written reads back, and damage gives only `InputError`."""

import csv
import io
import random

import numpy as np
import pytest
from scipy import sparse
from scipy.io import mmwrite

from subcover.formats import InputError


def lines(*rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def set_system(chance, weighted=True):
    items = chance.randint(12, 20)
    return items, {
        key: (
            set(chance.sample(range(1, items + 1), 1 + (key + 1) % 6)),
            chance.randint(1, 30) if weighted else 1,
        )
        for key in range(1, chance.randint(15, 30))
    }


def holders(sets, item):
    return [key for key, (items, _) in sets.items() if item in items]


def graph(chance):
    edges = [(chance.randint(1, 15), chance.randint(1, 15)) for _ in range(20)]
    around = {v: ({v}.union(*(edge for edge in edges if v in edge)), 1) for v in range(1, 16)}
    return edges, around


def scp(chance):
    items, sets = set_system(chance)
    words = [weight for _, weight in sets.values()]
    for item in range(1, items + 1):
        words += [len(holders(sets, item)), *holders(sets, item)]
    return lines((items, len(sets)), *(words[i : i + 12] for i in range(0, len(words), 12))), sets


def rail(chance):
    items, sets = set_system(chance)
    return lines((items, len(sets)), *([w, len(s), *s] for s, w in sets.values())), sets


def fimi(chance):
    _, sets = set_system(chance, weighted=False)
    return lines(*(sorted(items) for items, _ in sets.values())), sets


def snap(chance):
    edges, around = graph(chance)
    touched = {vertex: around[vertex] for edge in edges for vertex in edge}
    return "# A graph\n" + lines(*edges), touched


def pace_graph(chance):
    edges, around = graph(chance)
    return lines(["c a comment"], ["p ds", 15, len(edges)], *edges), around


def pace_hypergraph(chance):
    _, sets = set_system(chance)
    hyperedges = [items for items, _ in sets.values()]
    hit = {vertex: (set(holders(sets, vertex)), 1) for vertex in range(1, 21)}
    return lines(["p hs", 20, len(sets)], *hyperedges), hit


def matrix_market(chance):
    matrix = np.array([[chance.choice([0, 0, -1, 0.5]) for _ in range(6)] for _ in range(6)])
    matrix = chance.choice([matrix, matrix + matrix.T, matrix - matrix.T, matrix * 1j])
    mmwrite(file := io.BytesIO(), chance.choice([matrix, sparse.coo_array(matrix)]))
    return file.getvalue().decode(), {
        column + 1: (set(matrix[:, column].nonzero()[0] + 1), 1) for column in range(6)
    }


def table(chance, rows):
    quoting = chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    text = io.StringIO()
    csv.writer(text, delimiter=chance.choice(",;\t|"), quoting=quoting).writerows(rows)
    return text.getvalue()


def named_sets(chance):
    awkward = ["00", 'a "b"', "c,d", "e;f", "é\n", "=", "#"]
    return {
        f"{chance.choice(awkward)}{key}": (set(map(str, items)), weight / 4)
        for key, (items, weight) in set_system(chance)[1].items()
    }


def sets_table(chance):
    sets, separator = named_sets(chance), chance.choice(" ;|,")
    rows = [[key, weight, separator.join(sorted(items))] for key, (items, weight) in sets.items()]
    return table(chance, [["key", "weight", "items"], *rows]), sets


def memberships_table(chance):
    sets = named_sets(chance)
    rows = [[item, key, weight] for key, (items, weight) in sets.items() for item in sorted(items)]
    chance.shuffle(rows)
    return table(chance, [["item", "key", "cost"], *rows]), sets


def points_table(chance):
    points = {f"p{key}": ([chance.gauss(0, 9) for _ in range(3)], 1) for key in range(9)}
    rows = [[key, *vector] for key, (vector, _) in points.items()]
    return table(chance, [["label", "a", "b", "c"], *rows]), points


COUNTED = [scp, rail, pace_graph, pace_hypergraph, matrix_market]
WRITERS = [*COUNTED, fimi, snap, sets_table, memberships_table, points_table]


@pytest.mark.parametrize("write", WRITERS)
def test_what_is_written_reads_back_with_no_format_given(write, read):
    for seed in range(40):
        text, expected = write(random.Random(seed))
        assert read(text, standardise=False) == expected


@pytest.mark.parametrize("write", COUNTED)
def test_a_file_with_declared_counts_is_refused_when_cut_short(write, read):
    for seed in range(40):
        chance = random.Random(seed)
        whole = write(chance)[0].splitlines(keepends=True)
        assert read.refusal("".join(whole[: chance.randrange(1, len(whole))]))


JUNK = [b"", b"\n", b" ", b",", b'"', b"-", b".", b"x", b"0", b"#", b"{", b"\xff", b"\0", b"e999"]
JUNK += [b"9" * 12, b"9" * 5000, "²".encode(), "٣".encode(), b"\x0c", b"sep=\n"]


@pytest.mark.parametrize("write", WRITERS)
def test_damage_gives_only_the_documented_error(write, read):
    refused = 0
    for seed in range(200):
        chance = random.Random(seed)
        data = bytearray(write(chance)[0].encode())
        for _ in range(chance.randint(1, 3)):
            place = chance.randrange(chance.choice([12, len(data)]))
            data[place : place + chance.randint(0, 3)] = chance.choice(JUNK)
        forced = chance.choice([None] * 8 + ["orlib", "snap", "pace", "mtx", "sets", "points"])
        try:
            read(bytes(data), format=forced)
        except InputError:
            refused += 1
    assert 30 < refused < 200
