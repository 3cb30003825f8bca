"""The message for people about one earthquake."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from shm.alerts.wording import Message, Wording, local_time
from shm.caveats import BEYOND_THE_MODEL
from shm.config.buildings import BuildingSettings
from shm.history.queue import AS_LEVEL, Stage, has_returned, place_in_queue, stage_of
from shm.history.standing import from_event
from shm.i18n import Words
from shm.results.damage import LEVELS, URGENCY, Damage, at_least
from shm.store.entries import StoredAssessment
from shm.store.notes import Standing


@dataclass(frozen=True)
class _Entry:
    """A building: its worst event in this earthquake, and its standing."""

    event: StoredAssessment
    standing: Standing | None
    building: BuildingSettings | None

    @property
    def worse(self) -> Standing | None:
        """The standing, if it is worse than the event, in which case it leads."""
        standing, event = self.standing, self.event
        if standing and (event.withdrawn or URGENCY.index(standing.damage) > URGENCY.index(event.damage)):
            return standing
        return None

    @property
    def level(self) -> Damage:
        return (self.worse or self.event).damage

    @property
    def estimated(self) -> bool:
        return self.worse.estimated if self.worse else self.event.basis == "estimated"

    @property
    def cancelled(self) -> bool:
        """Nothing is left to act on."""
        return self.event.withdrawn and not (
            self.worse and URGENCY.index(self.level) >= URGENCY.index("unknown")
        )

    @property
    def order(self) -> tuple[object, ...]:
        """As on the dashboard."""
        own = self.standing or from_event(self.event)
        if self.building is None:  # it has been removed since
            return self.cancelled, math.inf, self.event.building
        return self.cancelled, *place_in_queue(self.building, own, self.stage, own.priority)

    @property
    def stage(self) -> Stage:
        own = self.standing or from_event(self.event)
        return stage_of(own, own.priority, self.building.importance if self.building else 1.0)


def digest(
    wording: Wording,
    message_id: str,
    events: Sequence[StoredAssessment],
    news: Collection[str | None],
    standings: Mapping[str, Standing | None],
) -> Message:
    """The buildings of one earthquake, the first to inspect first. ``news`` are the events that changed."""
    _ = wording.words
    worst = {event.building: event for event in sorted(events, key=_rank)}
    ranked = sorted(
        (
            _Entry(event, standings.get(name), wording.settings.buildings_by_id.get(name))
            for name, event in worst.items()
        ),
        key=lambda e: e.order,
    )
    drill, update = events[0].drill, any(event.id not in news for event in events)
    by_level = sorted(ranked, key=lambda entry: (entry.cancelled, -URGENCY.index(entry.level)))
    counts = ", ".join(f"{name} {count}" for name, count in Counter(_name(_, e) for e in by_level).items())
    provisional = any(event.status == "provisional" for event in worst.values())
    title = _(
        "Earthquake, provisional: {counts}" if provisional else "Earthquake, final: {counts}", counts=counts
    )
    head = [
        _("Shaking began at {time}. Inspect in this order.", time=local_time(min(e.start for e in events)))
    ]
    if all(entry.cancelled for entry in ranked):
        title, head = _("An alert is withdrawn"), []
    if drill:
        title = f"{_('[DRILL]')} {title}"
        head.insert(0, _("This is a drill, not a real earthquake."))
    if provisional:
        head.append(_("Provisional levels can still rise. A final message follows."))
    texts = {
        entry.event.id: _text(wording, place, entry, update and entry.event.id in news)
        for place, entry in enumerate(ranked, 1)
    }

    def listing(count: int) -> list[str]:
        lines = list(head)
        for _level, alike in groupby(
            ranked[:count], key=lambda entry: (_name(_, entry), entry.stage == "done")
        ):
            group = list(alike)
            lines += ["", _heading(_, group), *(texts[entry.event.id] for entry in group)]
        lines += ["", *wording.rest(len(ranked) - count)]
        return [*lines, _("A building that is not listed may be damaged too.")]

    tone = "failure" if any(entry.level in ("severe", "collapse") for entry in ranked) else "warning"
    body = wording.fitted(listing, len(ranked), message_id, "/?drills=true" if drill else "/")
    return Message(message_id, f"shm: {title}", body, "info" if drill else tone)


def _name(_: Words, entry: _Entry) -> str:
    return _("Withdrawn") if entry.cancelled else _.level(entry.level)


def _heading(_: Words, group: Sequence[_Entry]) -> str:
    entry, estimated = group[0], all(own.estimated for own in group)
    advice = _.advice(entry.level, estimated)
    if entry.stage == "done":
        keep_out = {"collapse": advice, "severe": _("Keep people out.")}.get(entry.level, "")
        advice = f"{_('Already inspected.')} {keep_out}".rstrip()
    return f"{_name(_, entry)}:" + ("" if entry.cancelled else f" {advice}")


def _text(wording: Wording, place: int, entry: _Entry, changed: bool) -> str:
    _, event = wording.words, entry.event
    facts = []
    if entry.standing and has_returned(entry.standing):
        facts.append(_("shaken again since its inspection"))
    if entry.standing and entry.standing.placard and entry.standing.placard in AS_LEVEL:
        facts.append(_.placard(entry.standing.placard))
    if (worse := entry.worse) and not entry.cancelled:
        text = "stands at {level} from another event" if worse.event else "was inspected as {level}"
        facts.append(_(text, level=_.level(worse.damage).lower()))
        facts += [_("estimated, not recorded")] * (worse.estimated and event.basis != "estimated")
        if not (event.withdrawn or event.missed):
            facts.append(_("this event alone: {level}", level=_.level(event.damage).lower()))
    facts += map(_.caveat, event.caveats) if event.withdrawn or event.missed else _facts(_, event)
    name = wording.name(event.building) + (f" {_('(new)')}" if changed else "")
    if entry.building and entry.building.address:
        name += f"\n   {wording.text(entry.building.address)}"
    return f"{place}. {name}\n   {'; '.join(facts)}\n   {wording.dashboard}/events/{event.id}"


def _facts(_: Words, event: StoredAssessment) -> list[str]:
    facts = [
        _("provisional" if event.status == "provisional" else "revised" if event.revision > 1 else "final")
    ]
    estimated = event.basis == "estimated"
    facts += [_("estimated, not recorded")] * estimated
    if event.lower_bound:
        beyond = {caveat.code for caveat in event.caveats if caveat.understates} == BEYOND_THE_MODEL
        facts.append(
            _("it moved beyond the model's range, so it may be worse")
            if beyond
            else _("the data is incomplete, so it may be worse")
        )
    elif event.probabilities and event.damage in LEVELS:
        level = event.damage if event.damage != "none" else "slight"
        share = at_least(event.probabilities, level)
        chance = _("over 97%") if share > 0.97 else _("under 3%") if share < 0.03 else f"{share:.0%}"
        text = (
            "chance of collapse: {chance}" if level == "collapse" else "chance of {level} or worse: {chance}"
        )
        facts.append(_(text, level=_.level(level).lower(), chance=chance))
    if event.ground.jma_class:
        text = "JMA intensity about {value}" if estimated else "JMA intensity {value}"
        facts.append(_(text, value=_.intensity(event.ground.jma_class)))
    elif event.ground.pga:
        facts.append(f"{event.ground.pga * 100:.0f} gal")
    return facts


def _rank(event: StoredAssessment) -> tuple[bool, int, float]:
    return not event.withdrawn, URGENCY.index(event.damage), event.priority
