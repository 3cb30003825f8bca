"""Which of several processes monitors a building."""

import hashlib
import re
from dataclasses import dataclass
from typing import Self

from shm.config.settings import Settings
from shm.errors import InputError

MOST_PARTITIONS = 1000
DIRECTORY_PREFIX = "partition-"


@dataclass(frozen=True)
class Partition:
    number: int
    """Counted from 1."""
    count: int

    @classmethod
    def parse(cls, text: str) -> Self:
        """0/n is another name for n/n, so counting from 0 covers every building once too."""
        if match := re.fullmatch(r"\s*([0-9]{1,9})\s*/\s*([0-9]{1,9})\s*", text):
            number, count = map(int, match.groups())
            if 1 <= count <= MOST_PARTITIONS and number <= count:
                return cls(number or count, count)
        raise InputError(
            f"--partition: {text!r} is not i/n, with i from 1 to n and n at most {MOST_PARTITIONS}; "
            "two processes take 1/2 and 2/2"
        )

    def __str__(self) -> str:
        return f"{self.number}/{self.count}"

    def narrow(self, settings: Settings) -> Settings:
        """This process's own buildings, data directory, session and port."""
        mqtt, http = settings.mqtt, settings.http
        if mqtt.url is None or settings.influxdb is None:
            raise InputError(
                "--partition: the processes share one broker and one InfluxDB; set mqtt.url and influxdb.url"
            )
        if http.port + self.number > 65535:
            raise InputError(f"http.port: partition {self} listens on http.port + {self.number}; lower it")
        return settings.changed(
            data_dir=settings.data_dir / f"{DIRECTORY_PREFIX}{self.number}",
            buildings=[b for b in settings.buildings if owner(b.id, self.count) == self.number],
            stations=[s for s in settings.stations if owner(s.id, self.count) == self.number],
            mqtt=mqtt.model_copy(update={"client_id": mqtt.client_id and f"{mqtt.client_id}-{self.number}"}),
            http=http.model_copy(update={"port": http.port and http.port + self.number}),
        )


def owner(building: str, count: int) -> int:
    """Rendezvous hashing: one more partition takes an even share from the others, and nothing else moves.

    Processes of different versions must agree on this, so it can never change.
    """
    return max(range(1, count + 1), key=lambda n: hashlib.sha256(f"{n}/{building}".encode()).digest())
