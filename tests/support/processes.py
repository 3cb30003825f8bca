"""`shm serve` as a process of its own."""

import re
import signal
import subprocess
import sys

from tests.support import wait_for


class Served:
    """Runs inside ``with``, from the moment that it is made."""

    def __init__(self, config, *arguments, env=None, command=(sys.executable, "-m", "shm")):
        self._log = config.with_name(f"serve{'-'.join(arguments).replace('/', 'of')}.log")
        with self._log.open("w") as log:
            command = [*command, "serve", "--config", config, *arguments]
            self.process = subprocess.Popen(command, stdout=log, stderr=log, env=env)

    @property
    def log(self):
        return self._log.read_text()

    def ready(self):
        wait_for(lambda: "shm is ready" in self.log or self.process.poll() is not None, 180)
        assert "shm is ready" in self.log, self.log
        self.http_url = re.search(r"HTTP (\S+)", self.log)[1]
        self.mqtt_url = (found := re.search(r"MQTT (\S+),", self.log)) and found[1]
        return self

    def reload(self):
        """Returns what it logged on the way."""
        known = len(self.log)
        self.process.send_signal(signal.SIGHUP)
        wait_for(lambda: re.search("Reloaded|Not reloaded|Reloading", self.log[known:]), 120)
        return self.log[known:]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
