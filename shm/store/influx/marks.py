"""Numbered marks, by which a process and its readers see that InfluxDB has lost some of what it was sent.

A process posts a mark after each write, and InfluxDB keeps the last two. If it is wiped or restored, even
in the middle of a write, the marks are missing, or old, or not consecutive.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from shm.store.encoding import from_json, to_json
from shm.store.influx.board import Post

MARK = "mark"


@dataclass(frozen=True)
class Mark:
    number: int = 0
    run: str = ""
    """As in the process's heartbeats."""
    refilled: bool = False
    """InfluxDB has been sent every event and note of the process's buildings."""

    def as_post(self, session: str) -> Post:
        return Post(MARK, session, to_json(self), str(self.number % 2))


@dataclass(frozen=True)
class Marks:
    last: Mark
    unbroken: bool

    @classmethod
    def of(cls, posts: Iterable[Post]) -> Self:
        """From one session's posts."""
        marks = sorted((from_json(post.json, Mark) for post in posts), key=lambda mark: mark.number)
        unbroken = len(marks) == 2 and marks[0].number + 1 == marks[1].number
        return cls(marks[-1] if marks else Mark(), unbroken)
