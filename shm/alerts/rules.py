"""Which assessments a recipient is told of."""

import hashlib
from datetime import UTC, datetime

from shm.config.settings import Settings
from shm.results.damage import URGENCY, Damage
from shm.store.entries import StoredAssessment
from shm.store.sqlite.deliveries import Delivery, Parcel, Reason
from shm.store.sqlite.store import SqliteStore

STRONG_PGA = 0.5  # m/s²
STRONG_PGV = 0.05  # m/s
STRONG_PGA_BEFORE_SILENCE = 0.1  # m/s²; a power cut can take a sensor before the strong part arrives


def delivery_id(*parts: object) -> str:
    """A message id that depends only on ``parts``, so every process makes the same one."""
    return "msg_" + hashlib.sha256("\n".join(map(str, parts)).encode()).hexdigest()[:24]


def alerts_for(settings: Settings, store: SqliteStore, new: StoredAssessment) -> list[Parcel]:
    """The alerts to queue for a new assessment. Run it inside the transaction that stores it."""
    building = settings.buildings_by_id.get(new.building)
    recipients = [
        r for r in settings.alerts if building and r.covers(building) and (r.drills or not new.drill)
    ]
    if not recipients:
        return []
    told = {delivery.recipient: delivery for delivery in store.deliveries.of_event(new.id)}
    earlier = store.revisions(new.id)[-1:] if new.revision > 1 else []
    parcels = []
    for recipient in recipients:
        key, lowest = recipient.key, recipient.min_damage
        if key not in told and any(old.damage == new.damage and reaches(old, lowest) for old in earlier):
            continue  # the recipient was added after the event, and this revision changes nothing
        if why := _reason(new, lowest, told.get(key)):
            delivery = Delivery(
                delivery_id(key, new.id, new.revision, new.status, new.damage),
                key,
                "assessment",
                datetime.now(UTC),
                building=new.building,
                event=new.id,
                start=new.start,
                drill=new.drill,
                status=new.status,
                damage=new.damage,
                reason=why,
            )
            parcels.append(Parcel(delivery, new.to_json()))
    return parcels


def reaches(assessment: StoredAssessment, lowest: Damage) -> bool:
    """Unknown stands between slight and moderate, and after strong shaking it counts as moderate."""
    level = "moderate" if assessment.damage == "unknown" and _strong(assessment) else assessment.damage
    return URGENCY.index(level) >= URGENCY.index(lowest)


def _strong(assessment: StoredAssessment) -> bool:
    """Whether the shaking was strong. If the base did not record it, it is assumed to have been."""
    ground, codes = assessment.ground, {caveat.code for caveat in assessment.caveats}
    if (ground.pga is None and ground.pgv is None) or codes & {"missed_at_base", "no_base_motion"}:
        return True
    limit = STRONG_PGA_BEFORE_SILENCE if "cut_short" in codes else STRONG_PGA
    return (ground.pga or 0) >= limit or (ground.pgv or 0) >= STRONG_PGV


def _reason(new: StoredAssessment, lowest: Damage, told: Delivery | None) -> Reason | None:
    """Why to alert, if at all. ``told`` is the recipient's last alert about this event."""
    if told is None or told.damage is None or told.reason == "lowered":
        return "crossed" if reaches(new, lowest) else None
    if new.status == "provisional":
        worse = URGENCY.index(new.damage) > URGENCY.index(told.damage)
        return "worsened" if worse and reaches(new, lowest) else None
    if told.status == "final" and new.damage == told.damage:
        return None
    if not reaches(new, lowest):
        return "lowered"
    return "revised" if told.status == "final" else "final"
