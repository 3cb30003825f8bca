"""Structural health monitoring. The names in ``__all__`` are the public API; all else is internal.

Every number is SI: m, m/s, m/s², s, and drift as a ratio.
"""

from shm.assessment.capacity import Capacity, Curve, Onset, Point, capacity_curve
from shm.assessment.learning import learn
from shm.assessment.reduction import ReductionModel
from shm.assessment.validation import Comparison, Validation, validate
from shm.assessment.verdict import assess
from shm.caveats import Caveat
from shm.city import estimate
from shm.errors import InputError
from shm.formats.reader import read_record
from shm.motion.record import Component, Place, Record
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
    Shaking,
)
from shm.results.city import BuildingEstimate, CityEstimate
from shm.results.damage import DamageScale
from shm.results.learning import Learnt
from shm.structures.elastoplastic import force_reduction
from shm.structures.rc.building import EquivalentSystem, RcBuilding
from shm.structures.rc.methods import DirectionMethods, Estimate, Methods, compare_methods
from shm.structures.storey_history import FloorHistories, StoreyResponse, storey_response
from shm.structures.storeys import Modes, ShearBuilding, modes
from shm.structures.typical.masonry import MasonryBuilding
from shm.structures.typical.rc_wall import RcWallBuilding
from shm.structures.typical.steel import SteelBuilding
from shm.structures.typical.wood_frame import WoodFrameBuilding
from shm.structures.uncertainty import Uncertainty
from shm.structures.wood.house import WoodHouse
from shm.version import __version__

__all__ = [
    "Answer",
    "Assessment",
    "BuildingEstimate",
    "Capacity",
    "Caveat",
    "CityEstimate",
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
    "MasonryBuilding",
    "Measured",
    "MeasuredFloor",
    "MeasuredSpan",
    "Methods",
    "Modes",
    "Onset",
    "Periods",
    "Place",
    "Point",
    "Range",
    "RcBuilding",
    "RcWallBuilding",
    "Record",
    "ReductionModel",
    "Shaking",
    "ShearBuilding",
    "Spectrum",
    "SteelBuilding",
    "StoreyResponse",
    "Uncertainty",
    "Validation",
    "WoodFrameBuilding",
    "WoodHouse",
    "__version__",
    "assess",
    "capacity_curve",
    "compare_methods",
    "estimate",
    "force_reduction",
    "learn",
    "modes",
    "read_record",
    "response_spectrum",
    "storey_response",
    "validate",
]
