"""Who may reach the service: tokens, the embedded broker's passwords, and certificates."""

import ipaddress
import os
import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path

from shm.config.loader import read_toml
from shm.config.section import ID_PATTERN
from shm.config.settings import HttpSettings, MqttSettings, Settings
from shm.errors import InputError

SHARED_LOGINS = ("openeew", "use-token-auth", "viewer", "drill", "tester")
_TOKEN = re.compile(r"[A-Za-z0-9._~+/=-]{16,256}")
_MAKE_ONE = "`openssl rand -hex 24` makes one"


@dataclass(frozen=True)
class Tokens:
    read: tuple[str, ...] = field(repr=False)
    write: tuple[str, ...] = field(repr=False)

    @property
    def required(self) -> bool:
        return bool(self.read or self.write)


def read_tokens() -> Tokens:
    tokens = Tokens(_tokens_in("SHM_READ_TOKEN"), _tokens_in("SHM_WRITE_TOKEN"))
    if set(tokens.read) & set(tokens.write):
        raise InputError(f"SHM_READ_TOKEN: it is also a write token; give it its own ({_MAKE_ONE})")
    return tokens


def _tokens_in(variable: str) -> tuple[str, ...]:
    text = os.environ.get(variable)
    tokens = tuple(token.strip() for token in text.split(",")) if text else ()
    if not all(map(_TOKEN.fullmatch, tokens)):
        raise InputError(f"{variable}: a token is 16 to 256 letters, digits and -._~+/=; {_MAKE_ONE}")
    return tokens


def is_loopback(host: str) -> bool:
    """No name but localhost is trusted, as what it resolves to can change."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def check_access(settings: Settings) -> None:
    """Refuse what would leave the service open to a network, and credentials that cannot be used."""
    check_http(settings.http)
    mqtt = settings.mqtt
    if mqtt.url is None:
        broker_passwords(mqtt)
        broker_tls(mqtt)
    if mqtt.ca_file:
        client_tls(mqtt.ca_file)


def check_http(http: HttpSettings) -> None:
    if not read_tokens().required and not is_loopback(http.host):
        raise InputError(
            f"http.host: {http.host!r} is beyond loopback, and there is no token; "
            f"set SHM_WRITE_TOKEN in the environment ({_MAKE_ONE}), or use 127.0.0.1"
        )


def broker_passwords(mqtt: MqttSettings) -> dict[str, str] | None:
    """The embedded broker's passwords by login, or None if it is open."""
    file = mqtt.passwords_file
    if file is None:
        if mqtt.anonymous_devices:
            return {}
        if is_loopback(mqtt.host):
            return None
        raise InputError(
            f"mqtt.host: {mqtt.host!r} is beyond loopback, and the embedded broker has no passwords; "
            "set mqtt.passwords_file, or use 127.0.0.1"
        )
    form = 'write one line for each login, as in "annex/base" = "its password"'
    try:
        passwords = read_toml(file)
    except InputError as error:
        # The parser's own words may quote a password.
        line = re.search(r"line \d+", str(error).removeprefix(str(file)))
        raise InputError(
            f"{file}{f', {line[0]}' if line else ''}: it cannot be read as TOML in UTF-8; {form}"
        ) from None
    for number, (login, password) in enumerate(passwords.items(), 1):
        ids = login.split("/")
        if login not in SHARED_LOGINS and not (len(ids) == 2 and all(re.match(ID_PATTERN, i) for i in ids)):
            raise InputError(
                f"{file}, entry {number}: a login is BUILDING/SENSOR, {', '.join(SHARED_LOGINS)}"
            )
        if not isinstance(password, str) or len(password) < 12:
            raise InputError(f"{file}, {login}: give a password of 12 characters or more, in quotes")
    if not passwords:
        raise InputError(f"{file}: there are no logins; {form}")
    return passwords


def broker_tls(mqtt: MqttSettings) -> ssl.SSLContext | None:
    if mqtt.cert_file is None:
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(mqtt.cert_file, mqtt.key_file, password="")  # or OpenSSL would prompt
    except OSError as error:
        raise InputError(
            f"mqtt.cert_file: cannot use {mqtt.cert_file} with {mqtt.key_file} ({error.strerror}); "
            "give a PEM certificate and its key, without a passphrase"
        ) from None
    return context


def client_tls(ca_file: Path | None) -> ssl.SSLContext:
    """Verifies the chain and the host name, against ``ca_file`` alone or else the system's authorities."""
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise InputError(
            f"{ca_file}: cannot read a certificate ({error.strerror}); give the broker's CA file, as PEM"
        ) from None
