"""The SeedLink bridge between a server and a real broker, through every kind of outage."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import pytest

from shm.bridge.seedlink.feeds import GainFeed
from shm.bridge.seedlink.relay import SeedLinkRelay
from shm.bridge.seedlink.session import Patience
from shm.bridge.seedlink.state_file import StateFile
from shm.bridge.seedlink.wanted import Server, Wanted
from shm.errors import InputError
from shm.mqtt.client import Broker
from tests.support import wait_for
from tests.support.mqtt import listening
from tests.support.seedlink import SeedLinkServer, record
from tests.support.streams import T0

QUICK = Patience(retry=0.02)
both_versions = pytest.mark.parametrize("server", [3, 4], indirect=True)


def seconds(*times):
    """Records of two stations, with a geophone among them."""
    return [
        record(f"XX.{station}.00.{code}", t, [1024 * t] * 100)
        for t in times
        for station in "AB"
        for code in ("ENE", "EHZ", "ENN", "ENZ")
    ]


def expected(*times):
    return [(station, axis, t, t) for t in times for station in "AB" for axis in "xyz"]


class Rig:
    def __init__(self, server, broker, path):
        self.server, self.broker, self.path, self.heard = server, broker, path, []

    @contextmanager
    def bridge(self, stations=("XX.A", "XX.B"), patience=QUICK, closing=30, **options):
        """Enters once the server is streaming to it."""
        feeds = [GainFeed(Wanted.parse(text), 1024) for text in stations]
        address, stopping, before = Server.at(self.server.address), threading.Event(), self.server.streaming
        with StateFile(self.path, address) as state, ThreadPoolExecutor(1) as pool:
            relay = SeedLinkRelay(address, feeds, state, patience)
            running = pool.submit(
                relay.run, Broker("127.0.0.1", self.broker.port), stopping, closing, **options
            )
            try:
                wait_for(lambda: self.server.streaming > before or running.done())
                yield
            finally:
                stopping.set()
                self.undelivered = running.result(60)

    def published(self):
        """Each message's building, axis, time and first sample."""
        messages = [(one.topic.split("/")[1], json.loads(one.payload)) for one in list(self.heard)]
        return [(name, a, m["t"] - T0, m[a][0]) for name, m in messages for a in "xyz" if a in m]

    def send(self, *times):
        self.server.add(*seconds(*times))
        self.hear(times[-1])

    def hear(self, time):
        wait_for(lambda: expected(time)[-1] in self.published())


@pytest.fixture
def server(request):
    with SeedLinkServer(getattr(request, "param", 4)) as running:
        yield running


@pytest.fixture
def rig(server, mosquitto, tmp_path):
    rig = Rig(server, mosquitto, tmp_path / "state.json")
    with listening(mosquitto.port, "shm/#", session="reader") as rig.heard:
        yield rig


@both_versions
def test_restarts_of_the_server_and_of_the_bridge_lose_and_repeat_nothing(rig, server):
    with rig.bridge():
        rig.send(0, 1)
        server.stop()
        server.add(*seconds(2, 3))
        server.start()
        rig.hear(3)
    server.add(*seconds(4, 5))
    with rig.bridge():
        rig.send(6)
    assert rig.published() == expected(*range(7))
    assert not [command for command in server.commands if command.startswith(("TIME", "DATA ALL"))]


@both_versions
@pytest.mark.parametrize(("first", "gone"), [(1000, 0), (9, 0), (1, 8)], ids=["unknown", "earlier", "later"])
def test_a_server_that_numbers_its_packets_afresh_loses_and_repeats_nothing(rig, server, first, gone):
    with rig.bridge():
        rig.send(0, 1)
        server.stop()
        server.add(*seconds(2, 3, 4))
        server.renumber(first, keep=slice(gone, None))
        server.start()
        wait_for(lambda: server.streaming > 1)
        rig.send(5)
    assert rig.published() == expected(*range(6))


@pytest.mark.parametrize("server", [3], indirect=True)
def test_the_numbers_of_version_3_wrap_round(rig, server):
    server.renumber((1 << 24) - 8)
    with rig.bridge():
        rig.send(0)
    server.add(*seconds(1))
    with rig.bridge():
        rig.hear(1)
    assert "DATA 0" in server.commands
    assert rig.published() == expected(0, 1)


@pytest.mark.parametrize("allows_time", [True, False])
def test_what_the_server_no_longer_has_is_reported(rig, server, caplog, allows_time):
    with rig.bridge():
        rig.send(0)
    server.add(*seconds(1, 2, 3))
    server.renumber(100, keep=slice(-8, None))
    server.allows_time, times = allows_time, iter(range(4, 1000))
    with rig.bridge():
        wait_for(lambda: server.add(*seconds(next(times))) or len(rig.heard) >= 12)
    resumed = rig.published()[6][2]
    assert resumed == 3 if allows_time else resumed > 3
    assert " s of XX.B.00.ENZ could not be had from the server" in caplog.text


def test_a_connection_that_dies_in_the_middle_of_a_packet_is_replaced(rig, server, caplog):
    with rig.bridge():
        rig.send(0)
    with rig.bridge(patience=replace(QUICK, idle=0.5)):
        server.stall()
        rig.send(1, 2)
    assert rig.published() == expected(0, 1, 2)
    assert "nothing is arriving" in caplog.text


def test_the_state_waits_for_the_broker(server, mosquitto, tmp_path, caplog):
    rig = Rig(server, mosquitto, tmp_path / "state.json")
    with listening(mosquitto.port, "shm/#", session="reader") as rig.heard, rig.bridge():
        rig.send(0)
    saved = rig.path.read_bytes()
    mosquitto.stop()
    server.add(*seconds(1, 2, 3))
    with rig.bridge(closing=0, capacity=2000):
        wait_for(lambda: "The queue is full" in caplog.text)
    assert rig.undelivered > 0
    assert rig.path.read_bytes() == saved
    with rig.bridge(capacity=2000):
        mosquitto.start()
        with listening(mosquitto.port, "shm/#", session="reader") as rig.heard:
            rig.hear(3)
        wait_for(
            lambda: json.loads(rig.path.read_bytes())["progress"]["sequences"] == {"XX.A": 28, "XX.B": 32}
        )
    assert [message for message in rig.published() if message[2]] == expected(1, 2, 3)


def test_late_packets_pass_once_and_so_does_a_clock_set_back(rig, server):
    stepped = record("XX.A.00.ENE", 3, [1024 * 9] * 100)
    with rig.bridge():
        rig.send(0, 2)
    with rig.bridge():
        server.add(*seconds(2, 1, 3, 1, 3), stepped)
        rig.send(4)
    assert rig.published() == [*expected(0, 2, 1, 3), ("A", "x", 3, 9), *expected(4)]


@both_versions
def test_a_record_that_fails_its_check_is_left_out(rig, server, caplog):
    whole = record("XX.A.00.ENE", 9, range(100))
    with rig.bridge():
        server.add(whole[:72] + b"\x7f" + whole[73:], record("XX.A.00.ENN", 9, b"a log"))
        rig.send(0)
    assert rig.published() == expected(0)
    assert "Ignoring a packet of XX_A: the samples fail their own check" in caplog.text


@both_versions
def test_a_packet_of_junk_does_not_stop_the_stream_for_ever(rig, server, caplog):
    times = iter(range(1, 1000))
    with rig.bridge():
        rig.send(0)
        server.add(b"junk" * 128, like=seconds(1)[0])
        wait_for(lambda: server.add(*seconds(next(times))) or len(rig.heard) >= 12)
    assert "miniSEED" in caplog.text


def test_a_station_that_the_server_lacks_is_reported_and_the_line_kept_alive(rig, server, caplog):
    with rig.bridge(["XX.NONE"], replace(QUICK, silence=0, keepalive=0.01)):
        wait_for(lambda: "INFO ID" in server.commands)
        wait_for(lambda: "Nothing usable is arriving from XX.NONE; check the codes" in caplog.text)
    assert rig.published() == []


def test_another_server_is_asked_by_time(rig):
    with rig.bridge():
        rig.send(0, 1)
    with SeedLinkServer(first=15) as rig.server:
        rig.server.add(*seconds(0, 1, 2))
        with rig.bridge():
            rig.hear(2)
    assert rig.published() == expected(0, 1, 2)


def test_a_state_file_serves_one_bridge(tmp_path):
    address = Server.at("127.0.0.1")
    with (
        StateFile(tmp_path / "state", address),
        pytest.raises(InputError, match="another bridge is using it"),
        StateFile(tmp_path / "state", address),
    ):
        pass
