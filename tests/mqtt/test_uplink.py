from shm.mqtt.client import Broker
from shm.mqtt.uplink import Uplink
from tests.support import wait_for
from tests.support.mqtt import listening


def test_an_outage_keeps_the_oldest_that_fit_and_sends_them_in_order(mosquitto, caplog):
    with listening(mosquitto.port, "topic", session="reader"):
        pass
    mosquitto.stop()
    uplink = Uplink(Broker("127.0.0.1", mosquitto.port), "topic", capacity=1200)
    try:
        payloads = [b"%04d" % n for n in range(400)]
        assert [uplink.offer(payload) for payload in payloads] == [True] * 300 + [False] * 100
        wait_for(lambda: "does not answer" in caplog.text)
        mosquitto.start()
    finally:
        assert uplink.close(30) == 0
    with listening(mosquitto.port, "topic", session="reader") as heard:
        wait_for(lambda: len(heard) >= 300)
    assert [message.payload for message in heard] == payloads[:300]
