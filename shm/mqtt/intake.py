"""Turns the subscription's messages into chunks for the monitor."""

import logging
import threading
from collections.abc import Sequence

from shm.config.settings import Settings
from shm.formats.wire.payload import Malformed
from shm.monitor.monitor import Monitor
from shm.monitor.streams.chunk import Chunk
from shm.mqtt.bulk import Message
from shm.mqtt.client import Broker
from shm.mqtt.subscriber import Subscriber
from shm.mqtt.topics import Decoder
from shm.runtime import clock
from shm.runtime.health import Problems, SparingLog
from shm.runtime.metrics import Metrics

log = logging.getLogger(__name__)


class Intake:
    def __init__(
        self, monitor: Monitor, broker: Broker, client_id: str, problems: Problems, metrics: Metrics
    ) -> None:
        self._monitor, self._metrics = monitor, metrics
        self.subscriber = Subscriber(broker, client_id, self._handle, problems)
        self._decoder: Decoder | None = None
        self._between_batches = threading.Lock()
        self._complaints = SparingLog(log)
        metrics.connected.set_function(lambda: self.subscriber.listening)

    def configure(self, settings: Settings, decoder: Decoder, former_topics: Sequence[str]) -> None:
        """Apply settings, before the start or while running. The connection stays up meanwhile."""
        with self._between_batches:
            self._monitor.configure(settings)
            if self._decoder:
                decoder.succeed(self._decoder)
            self._decoder = decoder
        self.subscriber.follow(decoder.topics, former_topics)

    def release_overdue(self) -> None:
        """Pass on the records that wait for other channels, even if no further message comes."""
        with self._between_batches:
            if self._decoder and (chunks := self._decoder.overdue(clock.monotonic())):
                self._monitor.ingest.keep(chunks)

    def _handle(self, messages: Sequence[Message]) -> None:
        chunks: list[Chunk] = []
        rejected: list[tuple[str, Malformed]] = []
        with self._between_batches:
            assert self._decoder is not None
            now = clock.monotonic()
            for message in messages:
                topic = ""
                try:
                    topic = message.topic.decode()
                    decoded = self._decoder.decode(topic, message.payload, now, retained=message.retain)
                    if message.retain and decoded:  # the broker's copy of an old message, sent on subscribing
                        self._monitor.sensors.flag(decoded[0].building, decoded[0].sensor, "retained")
                        raise Malformed("retained", "it is a retained copy; publish without the retain flag")
                    chunks += decoded
                except UnicodeError:
                    rejected.append((topic, Malformed("unknown_sensor", "the topic is not UTF-8")))
                except Malformed as error:
                    rejected.append((topic, error))
                except Exception as error:  # left unacknowledged, it would come again and block the rest
                    self._complaints.warning("decoder", f"Decoding failed on {topic[:200]!r}", traceback=True)
                    rejected.append((topic, Malformed("syntax", f"decoding failed: {type(error).__name__}")))
            for chunk, why in self._monitor.ingest.keep(chunks):
                rejected.append((f"shm/{chunk.building}/{chunk.sensor}/accel", why))
        self._metrics.received.inc(len(messages))
        for topic, why in rejected:
            self._metrics.rejected.labels(why.reason).inc()
            self._complaints.warning(why.reason, f"Dropped a message on {topic[:200]!r}: {str(why)[:200]}")
