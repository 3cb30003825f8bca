"""Everything a result can warn of: a stable code for programs, and its words for people."""

from dataclasses import dataclass, field

# Data with one of these faults can understate the shaking, so what it gives is a lower bound.
UNDERSTATING = {
    "gap": "{channel} has {seconds:.2f} s of samples missing; the result is a lower bound.",
    "cut_short": "{channel} fell silent during the shaking; the result is a lower bound.",
    "late_start": "{channel} began during the shaking; the result is a lower bound.",
    "clipped": "{channel} clipped at {level:.2f} m/s²; the result is a lower bound.",
    "flat": "{channel} is flat: the channel is dead or stuck, and its direction was not assessed.",
    "frozen": "{channel} froze at one value; the result is a lower bound.",
    "missed_at_base": "{channel} shook strongly and the base did not; check the base sensor and clocks.",
    "continued": "The ground was still shaking after {seconds:.0f} s; the rest is in the next event.",
    "wrong_unit": "{channel} reads gravity as {gravity:.3g} m/s², so its unit or gain is wrong.",
    "overstated_unit": "{channel} reads gravity as {gravity:.0f} m/s²: its unit is too wrong to assess by.",
    "not_level": "{channel} leans {degrees:.0f}° from level, or its axes are mapped wrongly.",
    "clock_leap": "The clock of {channel} leapt {seconds:.0f} s ahead; samples may be missing there.",
    "wrong_rate": "The timestamps of {channel} contradict its sample rate, so the result cannot be trusted.",
    "ends_early": "{channel} ends abruptly and may be cut short; the result is a lower bound.",
    "times_overlap": "{channel} has messages whose times overlap; the result is a lower bound.",
    "different_times": (
        "{first} ended before {second} began, so they are not one record; the result is a lower bound."
    ),
    "horizontal_lost": (
        "A channel that was left out may be the other horizontal; the result is a lower bound."
    ),
    "same_line": "{first} and {second} are not at right angles; the result is a lower bound.",
    "borehole": "{channel} is from a borehole, where shaking is weaker; the result is a lower bound.",
    "unscaled": "{file} states a factor of {factor:g}, which was not applied; the result is a lower bound.",
    "deaf": "{channel} hardly moved while the other axis shook hard; the result is a lower bound.",
    "no_base_motion": "No horizontal motion was recorded at the base, so the building could not be assessed.",
    "direction_at_risk": (
        "Direction {direction} was not recorded, and shaking of this strength could have damaged it."
    ),
    "wood_unstable": (
        "Direction {direction} passed 8 cm in a storey, where wooden houses become unstable; "
        "the result is a lower bound."
    ),
    "dislodged": "{channel} was dislodged while the ground shook; the result is a lower bound.",
    "moved": "{channel} was moved, and its record does not show whether the ground shook too.",
    "unconfirmed": "{channel} shook while the sensors around it stayed still; check them all.",
    "missed": "The ground shook strongly nearby, and this building's base sensor has no sound record of it.",
    "base_unlike": (
        "No upper floor shares the slow motion of {channel}; check its gain. The result is a lower bound."
    ),
    "unknown_axes": (
        "The channel codes of {channel} do not show which axes are horizontal; the result is a lower bound."
    ),
    "out_of_reach": "No working sensor or ShakeMap reaches this site, so its shaking is not known.",
    "unplaced": "The building has no coordinates, so its shaking cannot be estimated.",
    "far_from_sensors": "The nearest sensor is {km:.0f} km away, so the shaking here may have been stronger.",
    "poor_neighbours": "The records around this site are incomplete; the result is a lower bound.",
    "failed": "The assessment failed ({reason}); the result is a lower bound.",
}

# These give a lower bound though the data is sound.
BEYOND_THE_MODEL = {"wood_unstable"}
# With one of these the figures mean nothing, so the level is unknown however high they are.
VOIDING = ("overstated_unit", "moved", "unconfirmed")

# These say how files were read, which matters whichever floor they are for.
OF_READING = {
    *("placed_otherwise", "reversed", "exchanged", "other_quantity", "not_read", "empty_channel"),
    *("repeated", "wrapped", "stray_lines", "own_unit", "own_step"),
}

INFORMING = {
    "sensor_fault": "Withdrawn: {channel} was disturbed, and the ground did not shake.",
    "not_missed": "Withdrawn: the building did not miss an earthquake after all.",
    "not_estimated": "Withdrawn: the records or the ShakeMap behind this estimate were withdrawn.",
    "recorded": "Withdrawn: the building's own record has arrived, and replaces this estimate.",
    "stations_left_out": "These sensors disagree with those around them, and were left out: {names}.",
    "direction_missing": "Direction {direction} was not recorded and is not assessed.",
    "same_channel": "{first} and {second} have the same name or samples; check that they are two channels.",
    "borehole_left_out": "{channel} is from the borehole and was left out; the surface is the base motion.",
    "not_acceleration": "{channel} is not from an accelerometer and was left out.",
    "placed": "Floor {floor}, counting the ground as 0, is taken from the headers to be: {names}.",
    "channels_unused": "These channels are not used: {names}.",
    "placed_otherwise": "{channel} is used as floor {floor}, as you asked, though its header says: {place}.",
    "not_at_base": "{channel} is used as the base, though its header says: {place}.",
    "reversed": "{channel} follows the base's direction {direction} only when reversed, so it was reversed.",
    "exchanged": "{channel} follows the base's direction {direction}, and is used for that.",
    "other_quantity": "These hold no acceleration, and were left out: {names}.",
    "not_read": "These files are no records that shm reads, and were left out: {names}.",
    "empty_channel": "{channel} is empty, and was left out.",
    "repeated": "{first} repeats the motion of {second}, and was left out.",
    "wrapped": "{channel} was read as one channel, with {count} samples to a line.",
    "stray_lines": "The text of {file} from line {line} on is no part of the record, and was left out.",
    "own_unit": "{file} states its own unit, so the one that you gave is not used for it.",
    "own_step": "{file} states a time step of {dt:g} s, so the one that you gave is not used for it.",
    "vertical_assumed": (
        "The file does not show which axis is vertical; {channel} was taken to be, and was not assessed."
    ),
    "storeys_uncalibrated": "The formula is calibrated for 3 to 11 storeys; this building has {storeys}.",
    "period_uncalibrated": (
        "The formula is calibrated for yield periods of 0.59 to 1.50 s; "
        "direction {direction} has {period:.2f} s."
    ),
    "ductility_uncalibrated": (
        "The formula is calibrated to a ductility of about 5; direction {direction} reached {ductility:.1f}."
    ),
    "strength_uncalibrated": (
        "The formula is calibrated for wall strengths of 0.2 to 2.0; "
        "direction {direction} has {strength:g}, so the formula took {used:g}."
    ),
    "height_uncalibrated": (
        "The formula is calibrated for storeys of 2.7 m; this house has one of {height:g} m."
    ),
    "removal_uncalibrated": (
        "The formula is calibrated for the removal of up to 60% of the storeys; "
        "this building has lost {percent:.0f}%."
    ),
    "stopped": "{channel} fell silent {seconds} s after the shaking; anything later is not recorded.",
    "calm_gap": "{channel} has {seconds:.2f} s of samples missing while the ground was calm.",
    "short_gap": "{channel} has {seconds:.2f} s of samples missing, in gaps short enough to bridge.",
    "spike": "{channel} had {count} impossible sample(s), which were left out.",
    "tilt": "{channel} ended {degrees:.1f}° from where it rested: the sensor or the building has tilted.",
    "clock_step": "The clock of {channel} went back {seconds:.1f} s; its samples were kept in order.",
    "weakened": "The time-history of direction {direction} starts from the damage of earlier events.",
    "period_lengthened": (
        "The period of direction {direction} lengthened by {percent:.0f}% in shaking, "
        "from {before:.2f} to {after:.2f} s: the building has lost stiffness."
    ),
    "ambient_lengthened": (
        "The ambient period of direction {direction} has stayed {percent:.0f}% longer, "
        "at {after:.3f} s against {before:.3f} s: the building has lost stiffness or gained mass."
    ),
    "period_too_long": (
        "Direction {direction} has a period of {measured:.2f} s and its model {expected:.2f} s; "
        "it is damaged, or weaker than configured, so the models may understate its drift."
    ),
    "period_too_short": (
        "Direction {direction} has a period of {measured:.2f} s and its model {expected:.2f} s; "
        "check the configured storeys and strength."
    ),
    "measured_fault": "{channel} is faulty ({fault}), so no displacement is measured with it.",
    "measured_unlike": (
        "{channel} does not share the base's slow motion, so it is not used; "
        "check its mounting, axes, gain and clock."
    ),
    "measured_copy": "{channel} only repeats the base, so it is not used; check its floor and its source.",
    "measured_noise": (
        "The displacement of {channel} against {other} is withheld: noise could give {cm:.2g} cm."
    ),
    "measured_clock": (
        "The displacement of {channel} against {other} is withheld: "
        "their clocks seem to differ by {seconds:.2f} s or more."
    ),
    "measured_doubtful": "The measurement of direction {direction} can only raise the level: {reason}.",
    "measured_disagrees": (
        "Direction {direction} measures as {measured}, but is modelled as {modelled}; "
        "check the building's strength, and then the sensors."
    ),
    "strength_doubted": (
        "Direction {direction} moved {ratio:.2g} times as far as its models, and its sensors are sound; "
        "check the configured strength."
    ),
    "too_long": "The shaking had not ended after {seconds:.0f} s, so the event was closed.",
}


@dataclass(frozen=True)
class Caveat:
    """One warning. ``values`` fills the blanks of the code's text."""

    code: str
    values: dict[str, str | int | float] = field(default_factory=dict)

    @property
    def understates(self) -> bool:
        return self.code in UNDERSTATING

    @property
    def sensor(self) -> str | None:
        """The sensor that it is about, if its channel names one."""
        return str(self.values["channel"]).partition("/")[0] if "channel" in self.values else None

    @property
    def template(self) -> str:
        return UNDERSTATING.get(self.code) or INFORMING[self.code]

    def __str__(self) -> str:
        return self.template.format(**self.values)


def caveat(code: str, **values: str | float) -> Caveat:
    return Caveat(code, {k: float(v) if isinstance(v, float) else v for k, v in values.items()})
