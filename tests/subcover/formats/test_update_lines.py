import io
import json
import random

import pytest

from subcover.formats import InputError, Limits
from subcover.formats.source import Source
from subcover.formats.update_lines import follow_updates, read_updates
from subcover.updates import Delete, Insert


def read(text):
    return [update for _, update in read_updates(Source("updates", text))]


def drawn(chance):
    keys = ["007", 7, 2**70, 'a "b"\n', ("x", 1)]
    updates, records = [], []
    for _ in range(10):
        key, items, weight = chance.choice(keys), chance.sample(keys, 2), chance.random()
        if chance.random() < 0.6:
            updates.append(Insert(key, items, weight))
            records.append({"op": "insert", "key": key, "items": items, "weight": weight})
        else:
            updates.append(Delete(key))
            records.append({"op": "delete", "key": key})
    return updates, records


@pytest.mark.parametrize("seed", range(5))
def test_what_is_written_reads_back_as_lines_as_an_array_and_followed(seed):
    updates, records = drawn(random.Random(seed))
    text = "\n".join(map(json.dumps, records))
    assert read(text) == read(json.dumps(records, indent=2)) == updates
    followed = follow_updates(io.BytesIO(text.encode()), [b"\n"], Source("pipe", ""), None)
    assert list(followed) == list(enumerate(updates, 2))


def test_damage_gives_only_the_documented_error():
    refused = 0
    for seed in range(400):
        chance = random.Random(seed)
        words = "\n".join(map(json.dumps, drawn(chance)[1])).split(" ")
        words[chance.randrange(len(words))] = chance.choice(["null,", "{},", "[{}],", "", "NaN}"])
        try:
            read(" ".join(words))
        except InputError:
            refused += 1
    assert refused > 300


def test_short_forms_and_other_letter_case_are_read():
    text = '{"insert": "a", "Items": [1], "cost": "2.5"}\n{"OP": "Delete", "id": "a"}'
    assert read(text) == [Insert("a", [1], 2.5), Delete("a")]


def test_an_unknown_field_is_pointed_out():
    source = Source("updates", '{"insert": "a", "items": [], "wieght": 3}\n' * 2)
    assert len(list(read_updates(source))) == 2
    assert source.notes == ['The field "wieght" is not known, and was ignored.']


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ('{"insert": "a", "items": "xy"}', "must be a list"),
        ('{"insert": true, "items": []}', "a key is text"),
        ('{"insert": "a", "items": [NaN]}', "an item is text"),
        ('{"insert": "a", "items": [], "weight": -1}', "negative"),
        ('{"insert": "a", "items": [], "weight": 1, "weight": 2}', "appears twice"),
        ('{"insert": "a", "items": [], "weight": 1, "cost": 2}', "both give the weight"),
        ('{"insert": "a"}', "no items"),
        ('{"op": "upsert", "key": "a"}', "upsert"),
        ('{"op": "insert", "key": "a", "ite', "not JSON"),
        ('{"delete": ' + "9" * 5000 + "}", "digits"),
        ('{"delete": ' + "[" * 100 + "]" * 100 + "}", "nesting"),
        ('{"delete": ' + "[" * 100_000, "nesting"),
        ("7", "not a JSON object"),
    ],
    ids=lambda text: text[:40],
)
def test_a_bad_update_is_refused_with_its_line(line, expected):
    with pytest.raises(InputError, match=f"line 3: .*{expected}"):
        read('{"delete": 1}\n\n' + line)


def test_a_followed_line_is_limited_in_length():
    source = Source("pipe", "", Limits(line=20))
    updates = follow_updates(io.BytesIO(b'{"delete": 1}\n' + b" " * 99), [], source, None)
    assert next(updates) == (1, Delete(1))
    with pytest.raises(InputError, match=r"line 2: .*length"):
        next(updates)
