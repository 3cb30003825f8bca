"""How hard the ground shook under a building."""

from collections.abc import Sequence

from shm.motion import intensity
from shm.motion.record import Component
from shm.results.assessment import Ground


def measure_ground(horizontals: Sequence[Component], verticals: Sequence[Component]) -> Ground:
    """The measures of conditioned components. The verticals count in the JMA intensity alone."""
    if not horizontals:
        return Ground()
    jma = intensity.jma_intensity([*horizontals, *verticals])
    strongest = max(horizontals, key=intensity.arias_intensity)
    return Ground(
        pga=max(map(intensity.peak_acceleration, horizontals)),
        pgv=max(map(intensity.peak_velocity, horizontals)),
        jma_intensity=jma,
        jma_class=intensity.jma_class(jma),
        si_value=max(map(intensity.si_value, horizontals)),
        cav=max(map(intensity.cumulative_absolute_velocity, horizontals)),
        arias_intensity=intensity.arias_intensity(strongest),
        significant_duration=intensity.significant_duration(strongest),
    )
