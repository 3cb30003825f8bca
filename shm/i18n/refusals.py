"""An error about a record file, for someone at a page: in their language, and naming no command's flag."""

import re
import tomllib
from functools import cache
from importlib.resources import files

from shm.i18n import Language

_LONGEST_CLAUSE = 600
_FLAGS = {"--unit g": "the unit field: g", "--unit": "the unit field", "--dt": "the time step field"}


@cache
def clauses() -> dict[str, str]:
    return tomllib.loads((files("shm.i18n") / "ja_refusals.toml").read_text("utf-8"))


def for_page(message: str, language: Language) -> str:
    if language == "ja":
        translated = "。".join(_japanese(clause) for clause in message.split("; ")).replace("。@", "; @")
        message = f"{translated}。"
    for flag, words in _FLAGS.items():
        message = message.replace(flag, words)
    return message


def _japanese(clause: str) -> str:
    """What no pattern fits, such as a name from the file, is left as it is."""
    if len(clause) <= _LONGEST_CLAUSE and not re.fullmatch(r"""'[^']*'|"[^"]*"|@.*""", clause):
        for pattern, template in _patterns():
            if found := pattern.fullmatch(clause):
                return template.format(*map(_japanese, found.groups()))
    return clause


@cache
def _patterns() -> list[tuple[re.Pattern[str], str]]:
    """The wordiest first. Only a quoted blank may hold the colon that ends a file's name."""
    blank = r"""('[^']*'|"[^"]*"|(?:(?!: ).)+?)"""
    found = []
    for english in sorted(clauses(), key=lambda text: -len(re.sub(r"\{\d\}", "", text))):
        *parts, last = map(re.escape, re.split(r"\{\d\}", english))
        end = "(.+)" if parts and not last and english.endswith(f": {{{len(parts) - 1}}}") else blank + last
        found.append((re.compile(blank.join(parts) + end if parts else last), clauses()[english]))
    return found
