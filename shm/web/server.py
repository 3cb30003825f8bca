"""Serves an application from a thread of this process."""

import socket
import threading
import time

import uvicorn
from fastapi import FastAPI
from starlette.types import Receive, Scope, Send

from shm.config.access import check_http
from shm.config.settings import LOOPBACK_OF, HttpSettings, local_url
from shm.errors import InputError


class WebServer:
    """The port is claimed at once, so that a clash is reported before any slow start-up work."""

    def __init__(self, settings: HttpSettings) -> None:
        check_http(settings)
        host, six = settings.host, ":" in settings.host
        try:
            self._socket = socket.socket(socket.AF_INET6 if six else socket.AF_INET, proto=socket.IPPROTO_TCP)
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            self._socket.bind((host, settings.port))
        except OSError as error:
            self._socket.close()
            raise InputError(
                f"cannot listen on {host}:{settings.port} ({error.strerror}); set http.port"
            ) from None
        port = self._socket.getsockname()[1]
        self.url = local_url("http", host, port)
        self.outside_url = f"http://{socket.gethostname()}:{port}" if host in LOOPBACK_OF else self.url
        """As another machine would reach it."""
        self._running: tuple[uvicorn.Server, threading.Thread] | None = None

    def start(self, app: FastAPI) -> None:
        """``app`` may be replaced while it runs."""
        self.app = app

        async def current(scope: Scope, receive: Receive, send: Send) -> None:
            await self.app(scope, receive, send)

        config = uvicorn.Config(
            current,
            log_config=None,
            log_level="warning",
            access_log=False,
            ws="none",
            timeout_graceful_shutdown=2,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([self._socket],), name="web", daemon=True)
        self._running = server, thread
        thread.start()
        while not server.started:
            if not thread.is_alive():
                raise InputError(f"the web server could not start on {self.url}; set http.port")
            time.sleep(0.01)

    def stop(self) -> None:
        if self._running:
            server, thread = self._running
            server.should_exit = True
            thread.join()
        self._socket.close()
