"""A broker that refuses some of the topics."""

import socket

import pytest

from shm.mqtt.client import Broker
from shm.mqtt.subscriber import Subscriber
from shm.runtime.health import Problems
from tests.support import wait_for


@pytest.mark.parametrize(("answers", "listening"), [(b"\x01\x80", True), (b"\x80\x01", False)])
def test_only_the_traces_topic_may_be_refused(answers, listening):
    problems = Problems()
    with socket.create_server(("127.0.0.1", 0)) as server:
        subscriber = Subscriber(Broker(*server.getsockname()), "service", list, problems)
        subscriber.follow(["shm/+/+/accel", "traces/+/+"], [])
        subscriber.start()
        try:
            with server.accept()[0] as connection:
                connection.recv(1024)
                connection.sendall(b"\x20\x02\x00\x00")  # CONNACK
                connection.sendall(b"\x90\x04" + connection.recv(1024)[2:4] + answers)  # SUBACK
                wait_for(lambda: subscriber.listening or problems.current())
                assert subscriber.listening == listening
        finally:
            subscriber.stop()
