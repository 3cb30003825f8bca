"""What the service's benchmarks share: a real `shm serve` for many virtual buildings, over real Mosquitto."""

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
from shm.config.loader import load_settings
from shm.config.settings import Settings
from simulators.load import fleet_config
from tests.support.servers import Mosquitto
from tests.support.service import metric


@dataclass(frozen=True)
class Fleet:
    settings: Settings
    broker: Mosquitto
    process: subprocess.Popen
    http_url: str

    def metric(self, name: str) -> float:
        return metric(self, name)

    @property
    def peak_megabytes(self) -> float:
        """Of the service and the processes that it started."""
        children = " ".join(
            path.read_text() for path in Path(f"/proc/{self.process.pid}/task").glob("*/children")
        )
        statuses = (Path(f"/proc/{pid}/status").read_text() for pid in (self.process.pid, *children.split()))
        return sum(int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) for status in statuses) / 1024


def serving(buildings: int, sensors: int) -> AbstractContextManager[Fleet]:
    return serving_config(fleet_config(buildings, sensors))


@contextmanager
def serving_config(tables: str) -> Iterator[Fleet]:
    with tempfile.TemporaryDirectory() as folder, Mosquitto(Path(folder)) as broker:
        config = Path(folder) / "shm.toml"
        config.write_text(f'[mqtt]\nurl = "{broker.url}"\n[http]\nport = 0\n{tables}')
        with (Path(folder) / "shm.log").open("w+") as log:
            command = [sys.executable, "-m", "shm", "serve", f"--config={config}"]
            process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True)
            try:
                (url,) = re.findall(r"http://\S+", process.stdout.readline())
                yield Fleet(load_settings(config), broker, process, url)
            finally:
                process.kill()
                process.wait()
                log.seek(0)
                print("".join([line for line in log if " INFO " not in line][:20]), end="")
