"""Programs written against a release keep working, and nothing becomes public by accident.

Each released_surface*.txt is what one release had, and is never edited. public_surface.txt is the present
list, which `python tests/surface.py` prints.
"""

import pytest

from surface import REQUIRED, TESTS, surface

each_release = pytest.mark.parametrize(
    "release", sorted(path.name for path in TESTS.glob("released_surface*.txt"))
)


def lines(name):
    return (TESTS / name).read_text(encoding="utf-8").splitlines()


@pytest.fixture(scope="module")
def present():
    return surface()


@each_release
def test_all_that_was_released_is_still_there(release, present):
    promised = {line for line in lines(release) if not line.endswith(REQUIRED)}
    assert sorted(promised - set(present)) == []


@each_release
def test_nothing_that_was_released_requires_more(release, present):
    released = set(lines(release))
    newly_required = [line for line in present if line.endswith(REQUIRED) and line not in released]
    assert [line for line in newly_required if line.partition("(")[0].strip() in released] == []


def test_the_public_surface_is_the_pinned_one(present):
    assert present == lines("public_surface.txt")
