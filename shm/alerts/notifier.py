"""E-mail and chat, through Apprise."""

import logging
from collections.abc import Hashable

from shm.alerts.failures import Refused, Undelivered
from shm.alerts.wording import Message
from shm.config.alerts import AlertSettings
from shm.errors import InputError

# These show text as it is. Chat services find markup and mentions even in what is sent as plain text.
_LITERAL_SERVICES = ("E-Mail", "JSON", "XML", "Form")


class Notifier:
    def __init__(self, recipient: AlertSettings) -> None:
        import apprise

        logging.getLogger("apprise").disabled = True  # its messages can hold URLs and tokens
        # With async_mode or a service_timeout it sends from a shared pool of threads, where a service
        # that hangs holds up the others and the exit of the process. Its sockets have their own timeouts.
        asset = apprise.AppriseAsset(
            app_id="shm", app_desc="shm", async_mode=False, service_timeout=0, http_redirects=False
        )
        service = apprise.Apprise.instantiate(recipient.url(), asset=asset)
        if service is None or not service.enabled:
            raise InputError(
                "Apprise cannot use this notify URL; check its form, and that its service is installed"
            )
        if service.overflow_mode == apprise.OverflowMode.UPSTREAM:
            service.overflow_mode = apprise.OverflowMode.SPLIT
        self._service_name = str(service.service_name)
        self.literal = self._service_name in _LITERAL_SERVICES
        self.room = int(service.body_maxlen)
        """The characters that one message can hold."""
        self._apprise = apprise.Apprise(service, asset=asset)
        self._message_id = ""
        self._reached: set[Hashable] = set()
        if self._service_name == "E-Mail":
            # Remember who has the message, or each retry for one bad address would mail the others again.
            vars(service).update(is_delivered=self._reached.__contains__, mark_delivered=self._reached.add)

    def send(self, message: Message) -> None:
        if message.id != self._message_id:
            self._message_id = message.id
            self._reached.clear()
        if self._apprise.notify(message.body, message.title, message.tone, body_format="text"):
            return
        if self._reached:
            raise Refused(f"{self._service_name}: only some of the addresses took it")
        raise Undelivered(f"{self._service_name}: the service could not be reached, or did not take it")
