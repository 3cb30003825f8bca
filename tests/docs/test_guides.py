"""Follows the guides as a reader would: in order, in one directory, against a real `shm serve`.

An ``sh`` block is run by bash, and its variables carry over to later blocks. A ``text`` block is what
the block before it must print, with … for anything. A comment on the line above a block changes that:

    <!-- test: skip -->          it needs Docker, systemd or an installation
    <!-- test: save FILE -->     write the block to FILE; "append FILE" adds it to the end
    <!-- test: start -->         leave it running
    <!-- test: stop -->          first stop `shm serve` with Ctrl-C
    <!-- test: retry -->         repeat it until it prints what it should
"""

import os
import re
import signal
import subprocess
import sysconfig
import time
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.support import free_port
from tests.support.receivers import receiving
from tests.support.servers import program

ROOT = Path(__file__).parents[2]
GUIDES = ROOT / "docs" / "guides"
IN_ORDER = [
    "set-up-a-site.md",
    "first-sensor.md",
    "after-an-earthquake.md",
    "production.md",
    "rank-a-city.md",
]
PATIENCE = 180  # s; only a failure waits this long
BLOCK = re.compile(r"^(?:<!-- test: (\w+) ?(\S*) -->\n)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


@dataclass
class Step:
    action: str
    file: str
    code: str
    output: str = ""


def steps(guide):
    found = []
    for action, file, language, code in BLOCK.findall(guide):
        if language == "text":
            found[-1].output = code
        else:
            assert action or language == "sh", f"the test would do nothing with:\n{code}"
            found.append(Step(action or "run", file, code))
    return found


def shows(printed, sample):
    """Whether the sample's text is in what was printed, whatever the spaces and line breaks."""
    parts = (re.escape(" ".join(part.split())) for part in sample.split("…"))
    return re.search(".*".join(parts), " ".join(printed.split())) is not None


class Reader:
    """A directory, the shell's variables, and the programs left running in other terminals."""

    def __init__(self, directory):
        self.directory = directory
        self.running = []
        self.variables = {name: value for name, value in os.environ.items() if not name.startswith("SHM_")}
        self.variables |= {
            "PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]]),
            "PYTHONPATH": str(ROOT),
            "PYTHONUNBUFFERED": "1",
            "COLUMNS": "120",
            "no_proxy": "127.0.0.1",
        }

    def follow(self, step):
        actions = {"run": self.run, "retry": self.retry, "start": self.start, "stop": self.stop}
        actions |= {"save": self.write, "append": self.write, "skip": lambda _: None}
        actions[step.action](step)

    def write(self, step):
        with (self.directory / step.file).open("a" if step.action == "append" else "w") as file:
            file.write(step.code)

    def run(self, step):
        printed = self._shell(step.code)
        assert shows(printed, step.output), f"{step.code}printed:\n{printed}"

    def retry(self, step):
        self._until_shown(step, lambda: self._shell(step.code))

    def start(self, step):
        log = self.directory / f"terminal-{len(self.running)}.log"
        with log.open("w") as file:
            process = subprocess.Popen(
                ["bash", "-c", f"exec {step.code}"],
                cwd=self.directory,
                env=self.variables,
                stdout=file,
                stderr=file,
            )
        self.running.append(process)

        def printed():
            assert process.poll() is None, log.read_text()
            return log.read_text()

        self._until_shown(step, printed)

    def stop(self, step):
        service = next(process for process in reversed(self.running) if "shm serve" in process.args[-1])
        service.send_signal(signal.SIGINT)
        assert service.wait(PATIENCE) == 0
        self.run(step)

    def close(self):
        for process in self.running:
            process.kill()
            process.wait()

    def _shell(self, code):
        done = subprocess.run(
            ["bash", "-aeo", "pipefail", "-c", f"{code}env -0 > .variables"],
            cwd=self.directory,
            env=self.variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            timeout=PATIENCE,
        )
        assert done.returncode == 0, f"{code}printed:\n{done.stdout}"
        variables = (self.directory / ".variables").read_text().split("\0")[:-1]
        self.variables = dict(variable.split("=", 1) for variable in variables)
        return done.stdout

    def _until_shown(self, step, output):
        deadline = time.monotonic() + PATIENCE
        while not shows(printed := output(), step.output):
            assert time.monotonic() < deadline, f"{step.code}printed:\n{printed}"
            time.sleep(0.1)


@pytest.fixture
def reader(tmp_path):
    for name in ("bash", "curl", "openssl"):
        program(name, name)
    reader = Reader(tmp_path)
    yield reader
    reader.close()


def test_the_guides_do_what_they_say(reader):
    with receiving(port=(webhook_port := free_port())) as webhook:
        ports = {"1883": free_port(), "8000": free_port(), "9000": webhook_port}
        for name in IN_ORDER:
            guide = re.sub(r"\b(1883|8000|9000)\b", lambda port: str(ports[port[1]]), read(name))
            for step in steps(guide):
                reader.follow(step)

    assert "test" in [request.headers["shm-kind"] for request in webhook.taken]
    assert "hall" in (reader.directory / "hall.html").read_text(encoding="utf-8")
    assert (reader.directory / "hall.mseed").stat().st_size > 0


def test_no_guide_is_left_out():
    assert sorted(path.name for path in GUIDES.glob("*.md")) == sorted(IN_ORDER)


def test_the_sensor_script_has_ten_lines():
    (script,) = (step.code for step in steps(read("first-sensor.md")) if step.file == "sensor.py")
    assert len([line for line in script.splitlines() if line]) == 10


def read(name):
    return (GUIDES / name).read_text(encoding="utf-8")
