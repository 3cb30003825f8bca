from itertools import combinations

import pytest

from shm.formats.seed_codes import awaits_others, axes_of


@pytest.mark.parametrize("triple", ["ENZ", "12Z", "32Z", "123", "XYZ"])
def test_a_usual_triple_and_any_part_of_it_that_tells(triple):
    whole = dict(zip(triple, "xyz", strict=True))
    for size in (1, 2, 3):
        for part in combinations(triple, size):
            waiting = {"3": None} if awaits_others(part) else {}
            assert axes_of(part) == {letter: whole[letter] for letter in part} | waiting
    assert not awaits_others(triple)


@pytest.mark.parametrize(("letters", "unknown"), [("UVW", "UVW"), ("E1Z", "E1"), ("123Z", "3"), ("23", "3")])
def test_letters_that_do_not_tell_get_no_axis(letters, unknown):
    assert "".join(letter for letter, axis in axes_of(letters).items() if axis is None) == unknown


def test_no_two_letters_share_an_axis():
    for size in range(2, 6):
        for letters in combinations("ENZ123XYU", size):
            axes = [axis for axis in axes_of(letters).values() if axis]
            assert len(axes) == len(set(axes))
