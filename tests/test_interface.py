"""What has been released keeps working: every line of released_interface.txt must still hold.

Additions are fine. At a release, add them to the list, and never take a line out:

    python tests/interface.py | LC_ALL=C sort -u - tests/released_interface.txt \
        -o tests/released_interface.txt

A Python name that the docs give outside the packages' `__all__` goes in `OTHER_NAMES` first.
"""

import re
from pathlib import Path

import pytest
from interface import PARTS

RELEASED = Path(__file__).with_name("released_interface.txt").read_text("utf-8").splitlines()


def split(line):
    """A line's subject, and the arguments or required keys that it lists."""
    found = re.fullmatch(r"(.+?[(\[])(.*)[)\]]", line)
    return (found[1], re.findall(r"[^, ]+", found[2])) if found else (line, [])


def positional(arguments):
    stars = [at for at, word in enumerate(arguments) if word[0] == "*"]
    return [word.rstrip("=") for word in arguments[: min(stars, default=None)]]


def takes_every_call(before, now):
    names, names_now = ({word.rstrip("=") for word in each} - {"*"} for each in (before, now))
    required_now = {word for word in now if word[0] != "*" and word[-1] != "="}
    in_order = positional(now)[: len(positional(before))] == positional(before)
    return in_order and names <= names_now and required_now <= set(before)


def broken(released, today):
    listed = dict(map(split, today))

    def holds(subject, before):
        if subject not in listed:
            return False
        if subject.endswith("requires ["):
            return set(listed[subject]) <= set(before)
        return takes_every_call(before, listed[subject])

    return [line for line in released if not holds(*split(line))]


@pytest.mark.parametrize("kinds", PARTS, ids="-".join)
def test_nothing_released_has_gone(kinds):
    released = [line for line in RELEASED if line.split()[0] in kinds]
    assert released
    assert broken(released, PARTS[kinds]()) == []


def test_the_list_is_sorted_and_all_of_it_is_checked():
    assert sorted(set(RELEASED)) == RELEASED
    assert {line.split()[0] for line in RELEASED} == {kind for kinds in PARTS for kind in kinds}


@pytest.mark.parametrize(
    ("before", "now", "holds"),
    [
        ("table runs.as_of DATE", "table runs.as_at DATE", False),
        ("table runs.as_of DATE", "table runs.as_of VARCHAR", False),
        ("python f(a, b=)", "python f(a, b=, c=, *, d=)", True),
        ("python f(a, *, b=, c=)", "python f(a=, c=, *, b=)", True),
        ("python f(a, b=)", "python g(a, b=)", False),
        ("python f(a, b=)", "python f(a)", False),
        ("python f(a, b=)", "python f(a, b)", False),
        ("python f(a, b=)", "python f(a, c=, b=)", False),
        ("python f(a, b=)", "python f(a, *, b=)", False),
        ("python f(a, b)", "python f(b, a)", False),
        ("python f(a)", "python f(a, *, b)", False),
        ("config calendar requires [origin]", "config calendar requires []", True),
        ("config calendar requires [origin]", "config calendar requires [origin, year_end]", False),
    ],
)
def test_what_counts_as_a_break(before, now, holds):
    assert broken([before], [now]) == ([] if holds else [before])
