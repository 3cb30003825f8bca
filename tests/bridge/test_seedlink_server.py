"""The tests' own server answers as a real ringserver did."""

import base64
import json
import socket
import struct
from xml.etree import ElementTree

import pytest
from pymseed import MS3Record

from shm.formats.wire.seed_record import decode
from tests.support.seedlink import SeedLinkServer, record


@pytest.fixture
def sessions(records):
    captured = json.loads((records.parent / "city/feeds/seedlink_ringserver_sessions.json").read_text())
    return {
        name: [(step["send"], base64.b64decode(step["receive_base64"])) for step in steps]
        for name, steps in captured.items()
    }


def captured_records(sessions):
    packets = dict(sessions["v3_resume"])["END"]
    return [packets[at + 8 : at + 520] for at in range(0, len(packets), 520)]


def identity(packet):
    """An INFO reply, less the time at which the server started."""
    if packet.startswith(b"SL"):
        parsed = MS3Record.parse(packet[8:], unpack_data=True)
        framing, facts = packet[:8], ElementTree.fromstring(bytes(parsed.datasamples)).attrib
    else:
        framing, facts = packet[:4] + packet[8:17], json.loads(packet[17:])
    return framing, facts["software"], facts["organization"]


@pytest.mark.parametrize("name", ["v3_resume", "v4_resume", "v3_errors", "v4_errors"])
def test_each_reply_is_ringservers(sessions, name):
    with SeedLinkServer() as server:
        server.add(*(record("XX.TEST.00.HNZ", t, range(100)) for t in (0, 1)), *captured_records(sessions))
        with socket.create_connection(("127.0.0.1", server.port), 30) as line, line.makefile("rb") as replies:
            for command, expected in sessions[name]:
                line.sendall(f"{command}\r\n".encode())
                if command == "INFO ID":
                    head = replies.read(8)
                    rest = 512 if name == "v3_resume" else 9 + struct.unpack_from("<I", head, 4)[0]
                    assert identity(head + replies.read(rest)) == identity(expected)
                else:
                    assert replies.read(len(expected) or 1) == expected, command


def test_ringservers_records_are_decoded(sessions):
    found = [decode(data) for data in captured_records(sessions)]
    assert {(one.channel, one.rate) for one in found} == {("XX.TEST.00.HNZ", 100)}
    assert [count for one in found for count in one.counts] == list(range(200, 500))
    assert [one.t - found[0].t for one in found] == [0, 1, 2]
