"""The embedded broker, for a trial or a small site. It keeps nothing on disk."""

import asyncio
import logging
import secrets
import socket
import ssl
import threading
from collections.abc import Coroutine, Mapping
from contextlib import closing, suppress
from functools import partial
from typing import Any

from amqtt.adapters import StreamWriterAdapter

from shm.config.access import broker_passwords, broker_tls
from shm.config.settings import MqttSettings
from shm.errors import InputError
from shm.mqtt.broker import access
from shm.mqtt.broker.amqtt_patches import GuardedRouter, Router
from shm.mqtt.client import Broker
from shm.runtime.health import SparingLog

log = logging.getLogger(__name__)

_WAIT_SECONDS = 30.0
_LOGIN_SECONDS = 10.0


class EmbeddedBroker:
    """``url`` is for sensors, and ``address`` for the service, whose client ids begin with ``service_id``."""

    def __init__(self, settings: MqttSettings, service_id: str) -> None:
        passwords, tls = broker_passwords(settings), broker_tls(settings)
        self._service_id, self._guarded = service_id, passwords is not None
        self._anonymous = frozenset(settings.anonymous_devices)
        self._opened = asyncio.Event()
        self._complaints = SparingLog(log)
        self._servers: list[asyncio.Server] = []

        public = _listen(settings.host, settings.port)
        self.url = settings.model_copy(update={"port": public.getsockname()[1]}).client_url
        own = {access.SERVICE: secrets.token_hex(24)}
        self._passwords = None if passwords is None else passwords | own
        listeners = [(public, tls, self._passwords)]
        own_url = self.url
        if tls:  # the certificate may not name loopback, so the service gets a plain listener of its own
            private = _listen("127.0.0.1", 0)
            own_url = f"mqtt://127.0.0.1:{private.getsockname()[1]}"
            listeners.append((private, None, own))
        self.address = Broker.at(own_url, access.SERVICE, own[access.SERVICE])

        for name in ("amqtt", "transitions"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="broker", daemon=True)
        self._thread.start()
        self._broker = self._call(self._start())
        for listener in listeners:
            self._call(self._serve(*listener))

    def admit_sensors(self) -> None:
        """Let sensors connect. They wait for the service to subscribe, or their messages would be lost."""
        self._loop.call_soon_threadsafe(self._opened.set)

    def replace_passwords(self, passwords: Mapping[str, str]) -> None:
        """Use these for new logins. Clients that are connected stay connected."""

        async def replace(current: dict[str, str]) -> None:
            own = current[access.SERVICE]
            current.clear()
            current.update({**passwords, access.SERVICE: own})

        if self._passwords:
            self._call(replace(self._passwords))

    def stop(self) -> None:
        self._call(self._stop())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    async def _start(self) -> Any:
        broker = (GuardedRouter if self._guarded else Router)(
            {
                "listeners": {"default": {"type": "external"}},
                "plugins": {f"{access.__name__}.Admitted": {}},
                "session_expiry_interval": 3600,
            }
        )
        if isinstance(broker, GuardedRouter):
            broker.anonymous_devices = self._anonymous
        await broker.start()
        return broker

    async def _serve(
        self, listener: socket.socket, tls: ssl.SSLContext | None, passwords: Mapping[str, str] | None
    ) -> None:
        connected = partial(self._connected, passwords)
        self._servers.append(await asyncio.start_server(connected, sock=listener, ssl=tls))

    async def _connected(
        self, passwords: Mapping[str, str] | None, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        # Whatever a client sends, the worst that follows is the end of its own connection.
        with closing(writer), suppress(Exception, asyncio.CancelledError):
            incoming = access.Incoming(reader, writer)
            login = access.log_in(incoming, writer, passwords, anonymous=bool(self._anonymous))
            connect = await asyncio.wait_for(login, _LOGIN_SECONDS)
            if connect is None:
                peer = writer.get_extra_info("peername")[0]
                self._complaints.warning("login", f"The broker refused a login from {peer}")
                return
            incoming.admit(connect)
            if not connect.client_id.startswith(self._service_id):
                await asyncio.wait_for(self._opened.wait(), _WAIT_SECONDS)
            await self._broker.external_connected(incoming, StreamWriterAdapter(writer), "default")

    async def _stop(self) -> None:
        for server in self._servers:
            server.close()
        await asyncio.wait([asyncio.create_task(self._broker.shutdown())], timeout=3)
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        if others:
            await asyncio.wait(others, timeout=1)

    def _call(self, coroutine: Coroutine[Any, Any, Any]) -> Any:
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(_WAIT_SECONDS)


def _listen(host: str, port: int) -> socket.socket:
    # asyncio turns Nagle's delay off only for sockets that name their protocol.
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, proto=socket.IPPROTO_TCP)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((host, port))
        listener.listen()
    except OSError as error:
        listener.close()
        raise InputError(
            f"the embedded broker cannot listen on {host}:{port} ({error.strerror}); "
            "set mqtt.port, or mqtt.url to use a broker that is already running"
        ) from None
    return listener
