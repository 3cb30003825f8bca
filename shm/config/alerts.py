"""The [[alerts]] tables: who is told of what."""

import hashlib
import os
import re
from collections.abc import Sequence
from functools import cached_property
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from shm.config.buildings import BuildingSettings
from shm.config.section import Id, Section
from shm.errors import InputError
from shm.results.damage import Damage

_NAME = r"[A-Za-z_][A-Za-z0-9_]*"
_VARIABLE = re.compile(rf"\$\{{({_NAME})\}}")


class AlertSettings(Section):
    name: Id | None = None
    webhook: str | None = Field(default=None, repr=False)
    notify: str | None = Field(default=None, repr=False)
    """An Apprise URL. Either URL may take any part of itself from the environment, as ``${NAME}``."""
    secret_env: str | None = None
    """The variable that holds a webhook's signing secret, if it is not SHM_WEBHOOK_SECRET."""
    min_damage: Damage = "moderate"
    buildings: list[Id] | None = Field(default=None, min_length=1)
    groups: list[Id] | None = Field(default=None, min_length=1)
    language: Literal["en", "ja"] = "en"
    drills: bool = False
    notices: bool = False
    """Whether to tell it of dead and recovered sensors."""
    heartbeat: int | None = Field(default=None, ge=1, le=604_800)
    """Seconds between heartbeats."""

    @cached_property
    def key(self) -> str:
        """Its name in the queue and in logs. It shows no secret, and ignores the order of the tables."""
        digest = hashlib.sha256((self.webhook or self.notify or "").encode()).hexdigest()
        return self.name or f"{'webhook' if self.webhook else 'notify'}-{digest[:8]}"

    def url(self) -> str:
        """The URL, with each ``${NAME}`` replaced from the environment."""
        return _VARIABLE.sub(lambda match: variable(match[1]), self.webhook or self.notify or "")

    def covers(self, building: BuildingSettings) -> bool:
        if self.buildings is None and self.groups is None:
            return True
        return building.id in (self.buildings or ()) or not set(building.groups).isdisjoint(self.groups or ())

    @field_validator("webhook")
    @classmethod
    def _webhook(cls, url: str) -> str:
        if not (re.match(r"https?://[^/\s]", url, re.IGNORECASE) or _VARIABLE.match(url)):
            raise InputError("write it as https://host/path, or as ${NAME} to take it from the environment")
        return url

    @field_validator("notify")
    @classmethod
    def _notify(cls, url: str) -> str:
        if not (re.match(r"\w+://", url) or _VARIABLE.match(url)):
            raise InputError("give an Apprise URL, such as mailtos://host?from=…&to=…")
        return url

    @field_validator("secret_env")
    @classmethod
    def _secret_env(cls, name: str) -> str:
        if name.startswith("whsec_") or not re.fullmatch(_NAME, name):
            raise InputError("give the name of the environment variable that holds the secret")
        return name

    @model_validator(mode="after")
    def _one_address(self) -> Self:
        if (self.webhook is None) == (self.notify is None):
            raise InputError("give either webhook or notify; each address has an [[alerts]] table of its own")
        if self.notify and self.secret_env:
            raise InputError("secret_env: only a webhook is signed; remove the key")
        return self


def variable(name: str) -> str:
    if not (value := os.environ.get(name, "").strip()):
        raise InputError(f"the environment variable {name} is not set; set it")
    return value


def check_recipients(alerts: Sequence[AlertSettings], buildings: Sequence[BuildingSettings]) -> None:
    """Refuse repeated recipients, and unknown buildings or groups, whose alerts would never be sent."""
    known = {"buildings": {b.id for b in buildings}, "groups": {g for b in buildings for g in b.groups}}
    first: dict[str, int] = {}
    for index, recipient in enumerate(alerts):
        if (other := first.setdefault(recipient.key, index)) != index:
            shared = "name" if recipient.name else "address"
            raise InputError(f"alerts[{index}] has the {shared} of alerts[{other}]; give each its own name")
        for key, names in known.items():
            if missing := [name for name in getattr(recipient, key) or () if name not in names]:
                choice = ", ".join(sorted(names)[:20]) or f"no {key}"
                raise InputError(
                    f"alerts[{index}].{key}: there is no {missing[0]!r}; the configuration has {choice}"
                )
