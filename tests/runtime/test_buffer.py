"""The C twin against the standard library, and against its Python original."""

import importlib.util
import random
import struct
import tracemalloc
from pathlib import Path

import pytest

import talstream.runtime
from talstream import Template
from talstream.escaping import tables
from talstream.runtime import buffer

specification = importlib.util.spec_from_file_location(
    "original", Path(talstream.runtime.__file__).with_name("buffer.py")
)
original = importlib.util.module_from_spec(specification)
specification.loader.exec_module(original)

ALPHABETS = [
    "ab <>&\"'\t\r\n\0\x1f\x7f",
    "é\x80ÿ",
    "€\u0100\u3c3c\u8026\ud800\ufffe\uffff",
    "😀\U0010003c",
]


@pytest.mark.parametrize("name", tables.TABLES)
def test_each_table_agrees_at_every_width_and_length(name):
    generator = random.Random(name)
    for length in [*range(70), 2047, 2048, 2049, 9000] * 4:
        alphabet = "".join(ALPHABETS[: generator.randint(1, 4)]) + "x" * generator.choice([0, 200])
        text = "".join(generator.choices(alphabet, k=length))
        out = buffer.new_buffer(0)
        out.write_text(text, tables.TABLES[name])
        assert out.take_text(10**6) == tables.ESCAPERS[name](text)


def test_numbers_print_as_python_prints_them():
    generator = random.Random(1)
    numbers = [
        0,
        -1,
        2**63 - 1,
        -(2**63),
        2**63,
        10**40,
        0.0,
        -0.0,
        1e-4,
        9.9e-5,
        1e9,
        1e16,
        0.1 + 0.2,
    ]
    numbers += [float("inf"), float("nan"), 999999999.999999, 5e-324, True]
    for _ in range(5000):
        numbers.append(
            round(
                generator.uniform(-1, 1) * 10 ** generator.randint(-5, 11), generator.randint(0, 8)
            )
        )
        numbers.append(struct.unpack("d", generator.randbytes(8))[0])
        numbers.append(
            generator.randint(-9, 9) * 10 ** generator.randint(0, 19) - generator.randint(0, 1)
        )
    page = Template('<tal:x repeat="n ns"><i tal:replace="n"/> </tal:x>').render(ns=numbers)
    assert page.split() == list(map(repr, numbers))


def test_a_lone_surrogate_stays_in_text_and_is_replaced_in_bytes():
    template = Template('\udc00<p tal:replace="v"/>')
    assert template.render(v="\ud800\0") == "\udc00\ud800\0"
    assert b"".join(template.stream_bytes(v="\ud800\0")).decode() == "\ufffd\ufffd\0"


def test_large_buffers_that_come_and_go_never_share_their_contents():
    chance = random.Random(0)
    pairs = [(buffer.new_buffer(0), original.new_buffer(0)) for _ in range(3)]
    for turn in range(600):
        index, size = chance.randrange(3), chance.choice([10, 5000, 70_000, 300_000])
        ours, theirs = pairs[index]
        action = chance.choice(["write", "write", "take", "drop"])
        if action == "write":
            for each in pairs[index]:
                each.write_text(f"{turn:5}" * (size // 5), 0)
        else:
            assert ours.take_text(size) == theirs.take_text(size)
        if action == "drop":
            pairs[index] = (buffer.new_buffer(0), original.new_buffer(0))


def test_tracemalloc_sees_a_buffer_that_is_used_again():
    template = Template('<p tal:repeat="n ns">0123456789</p>')
    size = len(template.render(ns=range(50_000)))
    tracemalloc.start()
    template.render(ns=range(50_000))
    left, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert left < size / 10 and peak > size * 1.4
