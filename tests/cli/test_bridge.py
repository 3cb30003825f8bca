import json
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
from tests.support.seedlink import HEADER, SeedLinkServer, described, record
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
            whole = None not in x["acceleration"]  # a partial message comes late, and revises the event
            return whole and finals(service) == [event] and (event, x, y, z)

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


@contextmanager
def reading(server, broker_url, folder):
    """The running command, once the server is streaming to it."""
    flags = f"--seedlink {server.address} --station XX.A=annex --inventory stations.txt --mqtt {broker_url}"
    before = server.streaming
    with subprocess.Popen([sys.executable, "-m", "shm", "bridge", *flags.split()], cwd=folder) as process:
        try:
            wait_for(lambda: server.streaming > before, 60)
            yield process
        finally:
            process.kill()


def test_a_stations_earthquake_reaches_the_service_though_the_bridge_is_killed(tmp_path):
    rows = sensed(calm(10), quake(), calm(25))
    channels = {"HN2": (90, 0, 50, 0), "HN1": (0, 0, 64, 3), "HNZ": (0, -90, 55, 1)}
    text = [described(f"XX.A..{code}", GAIN, azimuth=a, dip=d) for code, (a, d, _, _) in channels.items()]
    (tmp_path / "stations.txt").write_text("\n".join([HEADER, *text, described("XX.A..HHZ", unit="M/S")]))
    timed = [
        (i / 100 + lag, record(f"XX.A..{code}", i / 100, np.round(row[i : i + size] * GAIN)))
        for row, (code, (_, _, size, lag)) in zip(rows, channels.items(), strict=True)
        for i in range(0, row.size, size)
    ]
    stream = [data for _, data in sorted(timed)]
    stream[60:66] = stream[65:59:-1]
    with SeedLinkServer() as server, Service(settings(tmp_path / "data", trigger={"quiet": 10})) as service:
        state = tmp_path / f"seedlink-127.0.0.1-{server.port}.json"
        with reading(server, service.mqtt_url, tmp_path):
            server.add(*stream[:100])
            wait_for(lambda: json.loads(state.read_bytes())["progress"]["sequences"] == {"XX.A": 100})
            server.add(*stream[100:120])
        server.add(*stream[120:])
        with reading(server, service.mqtt_url, tmp_path) as process:
            (event,) = finals(service)
            process.terminate()
            assert process.wait(30) == 0
        components = get(service, f"/api/v1/events/{event['id']}/waveform").json()["components"]
    for row, channel in zip(rows, components, strict=True):
        read = np.array(channel["acceleration"], dtype=float)
        np.testing.assert_allclose(read[:3500], row[:3500], atol=1 / GAIN)
    assert not event["lower_bound"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--building annex", "give --building and --gain"),
        ("--station XX.A --gain 1e5", "are for SeedLink"),
        ("{server} --gain 1e5", "give each station"),
        ("{server} --station XX.A", "give either --inventory FILE or --gain"),
        ("{server} --station XX.A --gain 1e5 --inventory shm.toml", "give either"),
        ("{server} --station XX.A --gain 1e5 --port 18000", "are for UDP"),
        ("{server} --station A --gain 1e5", "--station: 'A' is not a station"),
        ("{server}/x --station XX.A --gain 1e5", "--seedlink: write the server as"),
        ("{server} --station XX.A --inventory none.xml", "none.xml: No such file"),
        ("{server} --station XX.A --inventory quake.csv", "quake.csv: there is no header"),
        ("{server} --station XX.A --gain 1e5 --config shm.toml", "--station XX.A: there is no building 'A'"),
        ("{server} --station XX.A=annex --gain 1e5 --config shm.toml", "remove the gain of 'base'"),
        ("{server} --station XX.A --station XX.B --gain 1e5", "may not publish on shm/B/base/accel"),
        ("{server} --station XX.A --gain 1e5 --state shm.toml", "this is not a bridge's state"),
        ("{server} --station XX.A --gain 1e5 --state shm.toml/state", "that the bridge may write to"),
    ],
)
def test_a_mistake_about_seedlink_names_its_cure(shm, tmp_path, monkeypatch, flags, message):
    monkeypatch.setenv("SHM_MQTT_USERNAME", "A/base")
    building = 'id = "annex"\nstoreys = 7\nyield_coefficient = 0.4\nsensors = [{ id = "base", gain = 4e5 }]'
    (tmp_path / "shm.toml").write_text(f"[[buildings]]\n{building}")
    with SeedLinkServer() as server:
        flags = flags.format(server=f"--seedlink {server.address}")
        result = shm(f"bridge --mqtt mqtt://{server.address} {flags}")
    assert result.status == 2
    assert message in result.err
