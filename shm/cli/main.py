"""The shm command. Every subcommand is imported on each run, so each imports its slow parts when called."""

from shm.cli.commands.alert import alert
from shm.cli.commands.assess import assess
from shm.cli.commands.backup import backup
from shm.cli.commands.bridge import bridge
from shm.cli.commands.capacity import capacity
from shm.cli.commands.channels import channels
from shm.cli.commands.check import check
from shm.cli.commands.ductility import ductility
from shm.cli.commands.estimate import estimate
from shm.cli.commands.export import export
from shm.cli.commands.init import init
from shm.cli.commands.methods import methods
from shm.cli.commands.modes import modes
from shm.cli.commands.reassess import reassess
from shm.cli.commands.report import report
from shm.cli.commands.sensor import sensor
from shm.cli.commands.serve import serve
from shm.cli.commands.shakemap import shakemap
from shm.cli.commands.spectrum import spectrum
from shm.cli.runner import new_app, run

app = new_app("shm", "Structural health monitoring: which buildings to inspect first after an earthquake.")
for command in (
    assess,
    estimate,
    capacity,
    methods,
    channels,
    spectrum,
    ductility,
    modes,
    init,
    check,
    serve,
    bridge,
    shakemap,
    export,
    report,
    reassess,
    backup,
):
    app.command()(command)
app.add_typer(alert)
app.add_typer(sensor)


def main() -> None:
    run(app)
