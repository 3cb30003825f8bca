import os
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest

from shm.service import Service
from tests.support import wait_for
from tests.support.mqtt import listening
from tests.support.servers import Mosquitto, program
from tests.support.service import finals, get, settings
from tests.support.streams import T0, calm, quake, sensed

GAIN = 384_500
TOPIC = "shm/annex/base/accel"


@contextmanager
def bridged(broker, log, **environment):
    """The running command, and a function that sends it datagrams."""
    flags = f"bridge --building annex --gain {GAIN} --port 0 --mqtt {broker.url}".split()
    with (
        log.open("w") as errors,
        subprocess.Popen(
            [sys.executable, "-m", "shm", *flags],
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
            env=os.environ | environment,
        ) as process,
        socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as shake,
    ):
        try:
            port = int(re.search(r"UDP 127\.0\.0\.1:(\d+)", process.stdout.readline())[1])

            def send(stream):
                for datagram in stream:
                    shake.sendto(datagram, ("127.0.0.1", port))
                    time.sleep(0.002)  # UDP has no flow control

            yield process, send
        finally:
            process.kill()


def datagrams(rows):
    counts = np.round(np.vstack([rows, rows[0] * 9]) * GAIN).astype(int)
    return [
        f"{{'{channel}', {T0 + i / 100:.3f}, {', '.join(map(str, row[i : i + 25]))}}}".encode()
        for i in range(0, rows.shape[1], 25)
        for channel, row in zip(("ENE", "ENN", "ENZ", "EHZ"), counts, strict=True)
    ]


def test_an_earthquake_reaches_the_service_through_disorder_junk_and_an_outage(mosquitto, tmp_path):
    rows = sensed(calm(10), quake(), calm(25))
    stream = datagrams(rows)
    del stream[4 * 80 + 1]  # ENN, 20 s in
    stream += stream[100:110]
    places = np.r_[np.arange(len(stream) - 10), 100:110] + np.random.default_rng(0).uniform(
        0, 12, len(stream)
    )
    stream = [stream[i] for i in np.argsort(places)]
    with (
        Service(settings(tmp_path / "data", mosquitto, trigger={"quiet": 10})) as service,
        bridged(mosquitto, tmp_path / "log") as (process, send),
    ):
        wait_for(lambda: "Connected" in (tmp_path / "log").read_text())
        send([b"", b"\xff\x1b[2J", b"1" * 60_000, *stream[:100]])
        mosquitto.stop()
        send(stream[100:])
        mosquitto.start()

        def waveform():
            (event,) = finals(service)
            x, y, z = get(service, f"/api/v1/events/{event['id']}/waveform").json()["components"]
            return None not in x["acceleration"] and (event, x, y, z)  # a partial message comes late

        event, *channels = wait_for(waveform)
        process.terminate()
        assert process.wait(30) == 0
    rows[1, 2000:2025] = np.nan
    for row, channel in zip(rows, channels, strict=True):
        read = np.array(channel["acceleration"], dtype=float)
        np.testing.assert_allclose(read[:3500], row[:3500], atol=1 / GAIN)
    assert event["lower_bound"]
    assert [caveat["values"]["channel"] for caveat in event["caveats"] if caveat["code"] == "gap"] == [
        "base/y"
    ]
    assert (tmp_path / "log").read_text().count("Ignoring a datagram") == 1


class Guarded(Mosquitto):
    def configuration(self):
        passwords = self.directory / "passwords"
        tool = program("mosquitto_passwd", "mosquitto")
        subprocess.run([tool, "-b", "-c", passwords, "annex/base", "right"], check=True)
        opened = super().configuration()
        return opened.replace("allow_anonymous true", f"allow_anonymous false\npassword_file {passwords}")


@pytest.mark.parametrize(("password", "status"), [("right", 0), ("wrong", 1)])
def test_the_login_comes_from_the_environment(tmp_path, password, status):
    login, log = {"SHM_MQTT_USERNAME": "annex/base", "SHM_MQTT_PASSWORD": password}, tmp_path / "bridge.log"
    with (
        Guarded(tmp_path) as broker,
        listening(broker.port, TOPIC, login=("annex/base", "right")) as heard,
        bridged(broker, log, **login) as (process, send),
    ):
        send([*datagrams(sensed(calm(1))), b"the end"])
        wait_for(lambda: "the end" in log.read_text())
        process.terminate()
        assert process.wait(30) == status
        if status:
            assert "refused the login" in log.read_text()
            assert "4 queued message(s) never reached" in log.read_text()
        else:
            wait_for(lambda: len(heard) == 4)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "give the broker with --mqtt"),
        ("--gain 0", "--gain is 0"),
        ("--sensor a/#", "is not an id"),
        ("--mqtt mqtt://me:secret@127.0.0.1:{port}", "with no login in it"),
        ("--config shm.toml --sensor roof", "give --sensor base"),
        ("--config shm.toml --port {port}", "cannot listen on UDP 127.0.0.1"),
    ],
)
def test_a_mistake_names_its_cure(shm, tmp_path, monkeypatch, flags, message):
    monkeypatch.setattr("shm.cli.commands.bridge.stop_signal", lambda: None)  # leave pytest its own handlers
    monkeypatch.setattr("shm.cli.commands.bridge.log_to_stderr", lambda: None)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        port = taken.getsockname()[1]
        building = 'id = "annex"\nstoreys = 7\nyield_coefficient = 0.4'
        (tmp_path / "shm.toml").write_text(f"[mqtt]\nport = {port}\n[[buildings]]\n{building}")
        result = shm(f"bridge --building annex --gain {GAIN} {flags.format(port=port)}")
    assert result.status == 2
    assert message in result.err
    assert "secret" not in result.err
