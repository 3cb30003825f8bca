"""Which axis a SEED channel lies along, when only the last letter of its code can tell."""

from collections import Counter
from collections.abc import Iterable

_FIXED = {"E": "x", "1": "x", "X": "x", "N": "y", "2": "y", "Y": "y", "Z": "z"}


def axes_of(letters: Iterable[str]) -> dict[str, str | None]:
    """The axis of each of one instrument's last letters: "x", "y", "z", or None if they do not tell.

    No two letters get the same axis. 3 is horizontal beside Z, as in 2/3/Z, and vertical beside an x
    without Z, as in 1/2/3. With neither it could be either.
    """
    axes = {letter: _FIXED.get(letter) for letter in letters}
    has_x, has_z = "x" in axes.values(), "z" in axes.values()
    if "3" in axes and has_x != has_z:
        axes["3"] = "x" if has_z else "z"
    claims = Counter(axes.values())
    return {letter: axis if claims[axis] == 1 else None for letter, axis in axes.items()}


def awaits_others(letters: Iterable[str]) -> bool:
    """Whether these include a 3 whose axis the instrument's remaining channels would settle."""
    present = set(letters)
    return "3" in present and all(_FIXED.get(letter) == "y" for letter in present - {"3"})


def likeliest_axis(letter: str, letters: Iterable[str]) -> str:
    """A guess for a letter to which ``axes_of`` gives no axis. Whoever uses it must say that it is one."""
    if letter == "3":
        return "z" if set(letters) == {"3"} else "x"
    return _FIXED.get(letter) or {"V": "y", "B": "y", "T": "y", "W": "z", "C": "z"}.get(letter, "x")
