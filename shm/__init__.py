"""Structural health monitoring. The names in ``__all__`` are the public API; all else is internal.

Every number is SI: m, m/s, m/s², s, and drift as a ratio.
"""

from shm.assessment.capacity import Capacity, Curve, Onset, Point, capacity_curve
from shm.assessment.learning import learn
from shm.assessment.reduction import ReductionModel
from shm.assessment.validation import Comparison, Validation, validate
from shm.assessment.verdict import assess
from shm.caveats import Caveat
from shm.errors import InputError
from shm.formats.reader import read_record
from shm.motion.record import Component, Record
from shm.motion.spectra import Spectrum, response_spectrum
from shm.results.assessment import (
    Answer,
    Assessment,
    Direction,
    Ground,
    Interval,
    Measured,
    MeasuredFloor,
    MeasuredSpan,
    Periods,
    Range,
)
from shm.results.damage import DamageScale
from shm.results.learning import Learnt
from shm.structures.elastoplastic import force_reduction
from shm.structures.rc.building import EquivalentSystem, RcBuilding
from shm.structures.rc.methods import DirectionMethods, Estimate, Methods, compare_methods
from shm.structures.storey_history import FloorHistories, StoreyResponse, storey_response
from shm.structures.storeys import Modes, ShearBuilding, modes
from shm.structures.uncertainty import Uncertainty
from shm.structures.wood.house import WoodHouse
from shm.version import __version__

__all__ = [
    "Answer",
    "Assessment",
    "Capacity",
    "Caveat",
    "Comparison",
    "Component",
    "Curve",
    "DamageScale",
    "Direction",
    "DirectionMethods",
    "EquivalentSystem",
    "Estimate",
    "FloorHistories",
    "Ground",
    "InputError",
    "Interval",
    "Learnt",
    "Measured",
    "MeasuredFloor",
    "MeasuredSpan",
    "Methods",
    "Modes",
    "Onset",
    "Periods",
    "Point",
    "Range",
    "RcBuilding",
    "Record",
    "ReductionModel",
    "ShearBuilding",
    "Spectrum",
    "StoreyResponse",
    "Uncertainty",
    "Validation",
    "WoodHouse",
    "__version__",
    "assess",
    "capacity_curve",
    "compare_methods",
    "force_reduction",
    "learn",
    "modes",
    "read_record",
    "response_spectrum",
    "storey_response",
    "validate",
]
