"""The message for people about one earthquake."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import groupby

from shm.alerts.wording import Message, Wording, local_time
from shm.results.damage import LEVELS, URGENCY, at_least
from shm.store.entries import StoredAssessment


def digest(
    wording: Wording, message_id: str, events: Sequence[StoredAssessment], news: Collection[str | None]
) -> Message:
    """The buildings of one earthquake, worst first. ``news`` are the ids of the events that changed."""
    _ = wording.words
    worst = {event.building: event for event in sorted(events, key=_rank)}
    ranked = sorted(worst.values(), key=_rank, reverse=True)
    drill, update = ranked[0].drill, any(event.id not in news for event in events)
    levels = Counter(event.damage for event in ranked)
    counts = ", ".join(f"{_.level(level)} {count}" for level, count in levels.items())
    provisional = any(event.status == "provisional" for event in ranked)
    title = _(
        "Earthquake, provisional: {counts}" if provisional else "Earthquake, final: {counts}",
        counts=counts,
    )
    start = min(event.start for event in events)
    head = [_("Shaking began at {time}. Inspect in this order.", time=local_time(start))]
    if drill:
        title = f"{_('[DRILL]')} {title}"
        head.insert(0, _("This is a drill, not a real earthquake."))
    if provisional:
        head.append(_("Provisional levels can still rise. A final message follows."))
    entries = {
        event.id: _entry(wording, place, event, update and event.id in news)
        for place, event in enumerate(ranked, 1)
    }

    def listing(count: int) -> list[str]:
        lines = list(head)
        for level, group in groupby(ranked[:count], key=lambda event: event.damage):
            lines += ["", f"{_.level(level)}: {_.advice(level)}", *(entries[e.id] for e in group)]
        lines += ["", *wording.rest(len(ranked) - count)]
        return [*lines, _("A building that is not listed may be damaged too.")]

    tone = "failure" if URGENCY.index(ranked[0].damage) >= URGENCY.index("severe") else "warning"
    body = wording.fitted(listing, len(ranked), message_id, "/?drills=true" if drill else "/")
    return Message(message_id, f"shm: {title}", body, "info" if drill else tone)


def _entry(wording: Wording, place: int, event: StoredAssessment, changed: bool) -> str:
    _ = wording.words
    facts = [
        _("provisional" if event.status == "provisional" else "revised" if event.revision > 1 else "final")
    ]
    if event.lower_bound:
        facts.append(_("the data is incomplete, so it may be worse"))
    elif event.probabilities and event.damage in LEVELS:
        level = event.damage if event.damage != "none" else "slight"
        share = at_least(event.probabilities, level)
        chance = _("over 97%") if share > 0.97 else _("under 3%") if share < 0.03 else f"{share:.0%}"
        text = (
            "chance of collapse: {chance}" if level == "collapse" else "chance of {level} or worse: {chance}"
        )
        facts.append(_(text, level=_.level(level).lower(), chance=chance))
    if event.ground.jma_class:
        facts.append(_("JMA intensity {value}", value=event.ground.jma_class))
    elif event.ground.pga:
        facts.append(f"{event.ground.pga * 100:.0f} gal")
    name = wording.name(event.building) + (f" {_('(new)')}" if changed else "")
    return f"{place}. {name}\n   {'; '.join(facts)}\n   {wording.dashboard}/events/{event.id}"


def _rank(event: StoredAssessment) -> tuple[int, float]:
    return URGENCY.index(event.damage), event.priority
