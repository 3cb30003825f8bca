"""Which assessments a recipient is told of."""

import hashlib

import msgspec

from shm.config.settings import Settings
from shm.history.earthquakes import SEPARATION
from shm.history.queue import has_returned
from shm.history.sightings import is_strong
from shm.results.assessment import Assessment
from shm.results.damage import URGENCY, Damage
from shm.runtime import clock
from shm.store.entries import StoredAssessment
from shm.store.notes import Standing
from shm.store.sqlite.deliveries import Delivery, Parcel, Reason
from shm.store.sqlite.store import SqliteStore


def delivery_id(*parts: object) -> str:
    """A message id that depends only on ``parts``, so every process makes the same one."""
    return "msg_" + hashlib.sha256("\n".join(map(str, parts)).encode()).hexdigest()[:24]


def alerts_for(
    settings: Settings, store: SqliteStore, new: StoredAssessment, standing: Standing | None
) -> list[Parcel]:
    """The alerts to queue for a new assessment. Run it inside the transaction that stores it."""
    building = settings.buildings_by_id.get(new.building)
    recipients = [
        r for r in settings.alerts if building and r.covers(building) and (r.drills or not new.drill)
    ]
    if not recipients or (new.missed and new.status == "provisional"):
        return []
    told = {delivery.recipient: delivery for delivery in store.deliveries.of_event(new.id)}
    earlier = store.revisions(new.id)[-1:] if new.revision > 1 else []
    parcels = []
    for recipient in recipients:
        key, lowest = recipient.key, recipient.min_damage
        if standing and has_returned(standing) and URGENCY.index(standing.damage) >= URGENCY.index(lowest):
            lowest = min(lowest, "slight", key=URGENCY.index)  # milder shaking may worsen what was found
        if key not in told and any(old.damage == new.damage and reaches(old, lowest) for old in earlier):
            continue  # the recipient was added after the event, and this revision changes nothing
        replaced = new.missed or any(own.code == "recorded" for own in new.caveats)
        if replaced and new.withdrawn and _superseded(new, standing, lowest):
            continue
        if why := _reason(new, lowest, told.get(key)):
            delivery = Delivery(
                delivery_id(key, new.id, new.revision, new.status, new.damage),
                key,
                "assessment",
                clock.now(),
                building=new.building,
                event=new.id,
                start=new.start,
                drill=new.drill,
                status=new.status,
                damage=new.damage,
                reason=why,
            )
            parcels.append(Parcel(delivery, with_standing(new, standing)))
    return parcels


def with_standing(assessment: Assessment, standing: Standing | None) -> str:
    """An alert's JSON: the building's standing, and then the fields of the assessment."""
    return f'{{"standing":{msgspec.json.encode(standing).decode()},{assessment.to_json()[1:]}'


def reaches(assessment: StoredAssessment, lowest: Damage) -> bool:
    """Unknown stands between slight and moderate, and after strong shaking it counts as moderate."""
    level = "moderate" if assessment.damage == "unknown" and is_strong(assessment) else assessment.damage
    return not assessment.withdrawn and URGENCY.index(level) >= URGENCY.index(lowest)


def _superseded(miss: StoredAssessment, standing: Standing | None, lowest: Damage) -> bool:
    """Whether the record that replaces it has alerted, so that the last word must not be "lowered"."""
    return bool(
        standing
        and standing.started
        and abs(standing.started - miss.start) <= SEPARATION
        and URGENCY.index(standing.damage) >= URGENCY.index(lowest)
    )


def _reason(new: StoredAssessment, lowest: Damage, told: Delivery | None) -> Reason | None:
    """Why to alert, if at all. ``told`` is the recipient's last alert about this event."""
    if told is None or told.damage is None or told.reason == "lowered":
        return "crossed" if reaches(new, lowest) else None
    if new.status == "provisional":
        worse = URGENCY.index(new.damage) > URGENCY.index(told.damage)
        return "worsened" if worse and reaches(new, lowest) else None
    if told.status == "final" and new.damage == told.damage and not new.withdrawn:
        return None
    if not reaches(new, lowest):
        return "lowered"
    return "revised" if told.status == "final" else "final"
