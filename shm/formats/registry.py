"""The formats that shm reads, and what each provides."""

from collections.abc import Sequence
from typing import Protocol

from shm.formats.agencies import (
    afad,
    cosmos,
    csmip,
    esm,
    geonet,
    itaca,
    jma_csv,
    knet,
    openeew,
    peer_at2,
    taiwan_cwa,
    unam,
    usgs_smc,
    volume_one,
)
from shm.formats.channels import Limits
from shm.formats.columns import plain
from shm.formats.seismic import miniseed, sac
from shm.formats.source import Hints, Source
from shm.motion.record import Component, Record


class Format(Protocol):
    """What a format's module provides."""

    NAME: str

    def recognises(self, source: Source) -> bool: ...

    def read(self, source: Source, hints: Hints) -> list[Component] | Record:
        """The file's channels, as a Record if there is something to warn of."""


class JointFormat(Protocol):
    """A format whose files depend on one another."""

    NAME: str

    def recognises(self, source: Source) -> bool: ...

    def read_together(self, sources: Sequence[Source], hints: Hints, limits: Limits) -> Record: ...


# The first to recognise a file reads it, so plain columns come last.
JOINT_FORMATS: tuple[JointFormat, ...] = (miniseed, knet, openeew)
FORMATS: tuple[Format, ...] = (
    sac,
    jma_csv,
    esm,
    afad,
    taiwan_cwa,
    cosmos,
    geonet,
    unam,
    itaca,
    volume_one,
    csmip,
    usgs_smc,
    peer_at2,
    plain,
)
