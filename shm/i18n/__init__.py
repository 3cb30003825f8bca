"""English and Japanese. A text is written in English where it is used, and translated in ja/*.toml."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Literal

from shm.caveats import Caveat

Language = Literal["en", "ja"]

_LEVEL_NAMES = {
    "none": "No damage",
    "slight": "Slight",
    "moderate": "Moderate",
    "severe": "Severe",
    "collapse": "Collapse",
    "unknown": "Unknown",
    "no_data": "No data",
    "no_event": "No event",
}
_ADVICE = {
    "none": "No damage is expected. Look it over when you can.",
    "slight": "Expect minor cracks. Inspect it after the more urgent buildings.",
    "moderate": "Inspect it today, and keep people out of any part that shows damage.",
    "severe": "Keep people out, and inspect it first.",
    "collapse": "It may have collapsed. Call the emergency services and keep everyone away.",
    "unknown": "The data cannot rule out damage. Send someone to look.",
    "no_data": "Its sensor is down, so an earthquake would go unseen. After one, send someone to look.",
    "no_event": "It is being watched, and no shaking has been recorded.",
}
# An estimate says where to look. It is too wide to call the emergency services on.
_ADVICE_ON_ESTIMATES = {
    "severe": "Heavy damage is possible. Keep people out until someone has looked.",
    "collapse": "Buildings like it can collapse in such shaking. Find out at once whether it stands.",
}
_PLACARDS = {"inspected": "Inspected (green)", "restricted": "Restricted (yellow)", "unsafe": "Unsafe (red)"}
_STAGES = {
    "to_inspect": "To inspect",
    "assigned": "Assigned",
    "not_needed": "No visit needed",
    "done": "Done",
}
_REASONS = {
    "returned": "Shaken again since its inspection",
    "disputed": "Findings differ",
    "missed": "Missed the earthquake",
    "unmonitored": "Unmonitored",
    "sensor_down": "Base sensor down",
    "uncovered": "No working sensor within reach",
    "period": "Period warning",
    "sensor_fault": "Sensor fault",
    "important": "Priority building",
    "soft_storey": "Soft storey",
    "old_code": "Old code",
}


@cache
def japanese() -> dict[str, str]:
    catalogues = sorted((files(__name__) / "ja").iterdir(), key=lambda path: path.name)
    return {key: text for path in catalogues for key, text in tomllib.loads(path.read_text("utf-8")).items()}


@dataclass(frozen=True)
class Words:
    """``words("Floor {n}", n=3)``. The result is plain text: the caller must escape it."""

    language: Language = "en"

    def __call__(self, text: str, /, **values: object) -> str:
        translated = japanese().get(text, text) if self.language == "ja" else text
        return translated.format(**values) if values else translated

    def level(self, damage: str) -> str:
        return self(_LEVEL_NAMES[damage])

    def advice(self, damage: str, estimated: object = False) -> str:
        """What to do about a building at this level."""
        return self((_ADVICE | _ADVICE_ON_ESTIMATES if estimated else _ADVICE)[damage])

    def placard(self, placard: str) -> str:
        return self(_PLACARDS[placard])

    def stage(self, stage: str) -> str:
        return self(_STAGES[stage])

    def reason(self, reason: str) -> str:
        return self(_REASONS[reason])

    def intensity(self, jma_class: str) -> str:
        return jma_class.replace("-", "弱").replace("+", "強") if self.language == "ja" else jma_class

    @property
    def ground_floor(self) -> int:
        return int(self.language == "ja")

    def floor(self, floor: int, storeys: int | None = None) -> str:
        """shm counts the ground as 0, and Japan as 1."""
        if floor == storeys:
            return self("Roof")
        return f"{floor + 1}階" if self.language == "ja" else f"Floor {floor}" if floor else "Ground"

    def caveat(self, caveat: Caveat) -> str:
        """Values are stored in English, so those that are words are translated too. Names never are."""
        values = dict(caveat.values)
        if self.language == "ja":
            if caveat.code == "measured_disagrees":
                values |= {name: self.level(str(values[name])) for name in ("measured", "modelled")}
            if "reason" in values:
                values["reason"] = self(str(values["reason"]))
            if "fault" in values:
                values["fault"] = "、".join(map(self, str(values["fault"]).split(", ")))
        return self(caveat.template, **values)
