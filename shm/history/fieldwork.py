"""What people in the field change: inspections and assignments. Call these under the recorder's lock."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Literal, get_args

from shm.errors import Conflict
from shm.history.inspections import clearance_of, cleared_by, uncovered
from shm.history.period_trend import trend_after_inspection
from shm.history.queue import has_returned
from shm.history.standing import restated, standing_of
from shm.results.damage import URGENCY
from shm.runtime import clock
from shm.store.notes import Assignment, Clearance, Inspection, Note, Placard, Standing
from shm.store.protocol import Store, latest_note

Previous = datetime | Literal["none"] | None
"""The time of the last inspection that someone knew of, or None if they do not say."""

_SAME_ROUND = timedelta(hours=24)
_ALL = 1_000_000


def add_inspection(
    store: Store, given: Inspection, dated: bool, base: set[str], previous: Previous
) -> Inspection:
    """Returns it as it is stored, which for a repeat is as it was the first time."""
    name, earlier = given.building, store.notes(Inspection, given.building, limit=_ALL)
    if repeat := next((own for own in earlier if given.key and _said(own) == _said(given)), None):
        return repeat
    time, standing = given.time, standing_of(store, name)
    taken = {own.time for own in earlier if _said(own) != _said(given)}
    while time in taken:  # or one would replace the other
        time += clock.TICK
    inspection, last = (
        replace(given, time=time, event=standing.event if standing else None),
        clearance_of(store, name),
    )
    notes: list[Note] = [inspection, *trend_after_inspection(store, inspection)]
    cleared = cleared_by(store, inspection, dated, base)
    if last and previous not in (None, last.inspected) and abs(time - last.inspected) < _SAME_ROUND:
        clearance, events = cleared or (last, list(uncovered(store, name, last)))
        cleared = _worse_of(clearance, last, inspection), events
    elif cleared and last and not given.placard and last.placard != "inspected":
        cleared = replace(cleared[0], placard=last.placard), cleared[1]  # only another placard lifts it
    if cleared:
        notes += [cleared[0], *restated(latest_note(store, Standing, name), name, *cleared)]
    store.write(notes)
    return inspection


def _said(inspection: Inspection) -> tuple[str | None, ...]:
    return inspection.key, inspection.inspector, inspection.damage, inspection.placard, inspection.notes


def _worse_of(clearance: Clearance, one: Clearance, other: Inspection) -> Clearance:
    placards = [own for own in (one.placard, other.placard) if own]
    return replace(
        clearance,
        damage=max(one.damage, other.damage, key=URGENCY.index),
        placard=max(placards, key=get_args(Placard).index, default=None),
        disputed=one.disputed or one.damage != other.damage or len(set(placards)) > 1,
    )


def team_of(assignment: Assignment | None, standing: Standing | None) -> str | None:
    """The team that has yet to inspect it. A late form from before the last shaking releases none."""
    if assignment is None or standing is None or standing.inspected is None:
        return assignment.team if assignment else None
    late = standing.inspected < assignment.time and has_returned(standing)
    return assignment.team if late or assignment.inspected == standing.inspected else None


def assign(store: Store, building: str, team: str | None, by: str, was: str | None) -> Assignment:
    """``was`` is the team that the sender believes it has: "" for none, and None if they do not say."""
    last, standing = latest_note(store, Assignment, building), standing_of(store, building)
    if was is not None and (has := team_of(last, standing)) not in (was or None, team):
        raise Conflict(
            f"someone has just given it to {has}" if has else "someone has just inspected or released it"
        )
    note = Assignment(
        building, clock.after(last.time if last else None), team, by, standing.inspected if standing else None
    )
    store.write([note])
    return note
