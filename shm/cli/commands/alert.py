"""shm alert"""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shm.cli import options
from shm.errors import InputError, errors_at

if TYPE_CHECKING:
    from shm.alerts.channels import Channel

alert = typer.Typer(name="alert", help="Try out the alerts.", no_args_is_help=True, rich_markup_mode=None)


@alert.command()
def test(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Only this recipient.")] = None,
    config: options.ServiceConfig = Path("shm.toml"),
) -> None:
    """Send a test message to each recipient now. The exit status is 1 if any did not take it."""
    from shm.alerts.channels import open_channels
    from shm.config.loader import load_settings

    settings = load_settings(config)
    names = [recipient.key for recipient in settings.alerts]
    if not names:
        raise InputError(f"{config}: there are no [[alerts]]; add one with a webhook or a notify URL")
    if name is not None and name not in names:
        raise InputError(f"{config}: there is no recipient {name!r}; it has {', '.join(names)}")
    with errors_at(config):
        channels = open_channels(settings, f"http://localhost:{settings.http.port}")
    chosen = [channel for channel in channels if name in (None, channel.recipient.key)]
    delivered = True
    with ThreadPoolExecutor(len(chosen)) as pool:
        for channel, (worked, text) in zip(chosen, pool.map(_attempt, chosen), strict=True):
            typer.echo(f"alerts[{channels.index(channel)}] {channel.recipient.key}: {text}")
            delivered &= worked
    if not delivered:
        raise typer.Exit(1)


def _attempt(channel: "Channel") -> tuple[bool, str]:
    from shm.alerts.channels import ToProgram
    from shm.alerts.failures import Undelivered
    from shm.alerts.webhook import SECRET_VARIABLE

    try:
        channel.test()
    except Undelivered as error:
        return False, f"FAILED: {error}"
    finally:
        channel.close()
    unsigned = isinstance(channel, ToProgram) and not channel.webhook.signed
    return True, f"delivered, but not signed; set {SECRET_VARIABLE}" if unsigned else "delivered"
