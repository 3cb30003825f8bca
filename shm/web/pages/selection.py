"""Which of the ranked buildings a page lists."""

import unicodedata
from collections import Counter
from typing import Any, Literal

from pydantic import BaseModel, Field

from shm.history.portfolio import Entry, Shown
from shm.history.queue import AS_LEVEL
from shm.results.damage import URGENCY

ROWS = 50
_SHOWN_ORDER: tuple[Shown, ...] = (*reversed(URGENCY[2:]), "no_data", *reversed(URGENCY[:2]), "no_event")


class Selection(BaseModel):
    drills: bool = False
    search: str = Field(default="", max_length=200)
    show: Literal["", "to_inspect", "assigned", "done", "urgent", "open", "posted", "faulty"] = ""
    group: str = Field(default="", max_length=64)
    team: str = Field(default="", max_length=60)
    rows: int = Field(default=ROWS, ge=1, le=10**6)

    def of(self, entries: list[Entry]) -> list[tuple[int, Entry]]:
        """Each with its rank among all."""
        found = list(enumerate(entries, 1))
        if self.show or self.group or self.team:
            found = [(rank, own) for rank, own in found if self._passes(own)]
        if terms := _plain(self.search).split():
            found = [(rank, own) for rank, own in found if all(map(_words(own).__contains__, terms))]
        return found

    def _passes(self, own: Entry) -> bool:
        shown = {
            "urgent": own.weight not in ("none", "slight", "no_event"),
            "open": own.acknowledged is False and own.stage == "to_inspect",
            "posted": own.placard in AS_LEVEL or "disputed" in own.reasons,
            "faulty": own.watch in ("faulty", "blind"),
        }.get(self.show, self.show in ("", own.stage))
        return shown and self.team in ("", own.team) and self.group in ("", *own.groups)


def listing(entries: list[Entry], selection: Selection) -> dict[str, Any]:
    """What ranking.html shows."""
    levels = Counter(own.finding if own.stage == "done" and own.finding else own.level for own in entries)
    chosen = selection.of(entries)
    return {
        "selection": selection,
        "drills": selection.drills,
        "rows": chosen[: selection.rows],
        "unlisted": max(0, len(chosen) - selection.rows),
        "counts": {level: levels[level] for level in _SHOWN_ORDER if levels[level]},
        "stages": Counter(own.stage for own in entries),
        "groups": sorted({group for own in entries for group in own.groups}),
        "unplaced": sum(own.latitude is None or own.longitude is None for own in entries),
        "total": len(entries),
    }


def _words(own: Entry) -> str:
    return _plain(" ".join(filter(None, (own.id, own.name, own.address, own.use, own.team, *own.groups))))


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()
