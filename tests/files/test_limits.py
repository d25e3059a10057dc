"""What is past a limit is refused without taking the memory that it asks for."""

import tracemalloc

import pytest

import suu
from suu.files.limits import MOST_BYTES
from suu.model.errors import TooLargeError

SMALL_FILES = {
    "sparse": "machine,job,success\n" + "".join(f"m{k},j{k},0.5\n" for k in range(8_000)),
    "ragged": "a,b\n" * 20_000 + "c," * 20_000,
    "deep DOT": "digraph " + "{" * 40 + "a -> b" + "}" * 40,
    "long DOT": "digraph {" + "a -> b;" * 150_000 + "}",
}


@pytest.mark.parametrize("name", SMALL_FILES)
def test_a_small_file_cannot_ask_for_much(write, name):
    path, read = write(SMALL_FILES[name]), suu.read
    tracemalloc.start()
    try:
        with pytest.raises(TooLargeError, match="past the limit"):
            read(path)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_a_huge_file_is_not_opened(write):
    with (path := write("")).open("wb") as file:
        file.truncate(MOST_BYTES + 1)  # a hole, which takes no space
    with pytest.raises(TooLargeError, match="bytes is past the limit"):
        suu.read(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[" * 100_000, "nested too deeply"),
        ('{"a":' * 100_000, "nested too deeply"),
        ('[{"a": ' + "1" * 10_000 + "}]", "thousands of digits"),
        ('[{"machine": "a", "job": "x", "time": ' + "1" * 400 + "}]", "no machine ever"),
        ("machine,job,success\n" + "a" * 200_000 + ",x,1", "line 2"),
        ("digraph { " + '"\\' * 100_000, "not valid DOT"),
        (
            "<graphml><graph>"
            + '<node id="a">' * 30_000
            + "</node>" * 30_000
            + "</graph></graphml>",
            "repeated",
        ),
    ],
    ids=range(7),
)
def test_outsize_values_get_a_message(read, content, message):
    with pytest.raises(suu.InputError, match=message):
        read(content)
