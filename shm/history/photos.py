"""Inspectors' photographs. They are notes, so backups, InfluxDB and other partitions all have them."""

from shm.errors import StoreUnavailable
from shm.runtime import clock
from shm.store.notes import Photo, PhotoPart
from shm.store.protocol import Store, latest_note

_PART = 45_000  # bytes; in base64 it fits one field of InfluxDB
_ALL = 1_000_000


def photos_of(store: Store, building: str) -> dict[str, Photo]:
    return {own.id: own for own in store.notes(Photo, building, limit=_ALL)}


def add_photo(store: Store, building: str, photo_id: str, name: str, jpeg: bytes) -> Photo:
    """Call it under the recorder's lock. Adding the same one again changes nothing."""
    if known := photos_of(store, building).get(photo_id):
        return known
    last = latest_note(store, Photo, building)
    time = clock.after(last.time + last.parts * clock.TICK if last else None)
    parts = [
        PhotoPart(building, time + number * clock.TICK, jpeg[first : first + _PART])
        for number, first in enumerate(range(0, len(jpeg), _PART))
    ]
    store.write([*parts, photo := Photo(building, time, photo_id, name, len(parts))])
    return photo


def jpeg_of(store: Store, photo: Photo) -> bytes:
    parts = store.notes(
        PhotoPart, photo.building, since=photo.time, until=photo.time + photo.parts * clock.TICK
    )
    if len(parts) != photo.parts:
        raise StoreUnavailable("only part of this photograph is stored so far")
    return b"".join(own.data for own in reversed(parts))
