"""A webhook receiver and an SMTP server on loopback, which remember what they get."""

import email
import email.policy
import json
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

from aiosmtpd.controller import Controller

from tests.support import free_port

HANG = None


@contextmanager
def receiving(answer=lambda request: 200, port=0):
    """``answer`` gives the status for a request, or HANG. ``taken`` are those that were given 200."""
    seen, taken, closing = [], [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["content-length"]))
            request = SimpleNamespace(
                path=self.path, headers=self.headers, body=body, json=json.loads(body), time=time.monotonic()
            )
            status = answer(request)
            seen.append(request)
            if status is HANG:
                closing.wait()
                return
            if status == 200:
                taken.append(request)
            with suppress(OSError):
                self.send_response(status)
                self.send_header("location", "/elsewhere")
                self.send_header("content-length", "0")
                self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", port), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        host = f"127.0.0.1:{server.server_port}"
        try:
            yield SimpleNamespace(host=host, url=f"http://{host}/shm", seen=seen, taken=taken)
        finally:
            closing.set()
            server.shutdown()


@contextmanager
def mailbox():
    """It refuses any address that begins with "nobody"."""
    mails = []

    class Handler:
        async def handle_RCPT(self, server, session, envelope, address, options):
            if address.startswith("nobody"):
                return "550 No such user"
            envelope.rcpt_tos.append(address)
            return "250 OK"

        async def handle_DATA(self, server, session, envelope):
            message = email.message_from_bytes(envelope.content, policy=email.policy.default)
            mails.append(SimpleNamespace(to=envelope.rcpt_tos, headers=message, text=message.get_content()))
            return "250 OK"

    server = Controller(Handler(), hostname="127.0.0.1", port=free_port(), server_hostname="localhost")
    server.start()
    try:
        url = f"mailto://127.0.0.1:{server.port}?from=shm@example.org&to=duty@example.org"
        yield SimpleNamespace(url=url, mails=mails)
    finally:
        server.stop()


def without_standing(alert):
    """The assessment that an alert carries."""
    assert next(iter(alert)) == "standing"
    return {name: value for name, value in alert.items() if name != "standing"}
