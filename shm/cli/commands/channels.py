"""shm channels"""

from shm.cli import options
from shm.cli.runner import print_json, printable
from shm.formats.listing import channels_of


@options.takes_reader
def channels(
    files: options.Files, reader: options.Reader = options.DEFAULT_READER, as_json: options.Json = False
) -> None:
    """List the channels of a record, with the numbers by which FILE@8+12 chooses them."""
    record = reader.record(files)
    warnings = [str(item) for item in record.caveats]
    if as_json:
        print_json({"items": channels_of(record), "warnings": warnings})
        return
    from shm.cli.output.tables import new_table, plain_console

    table = new_table("@", "Channel", "Faces", "Rate (Hz)", "Length (s)", "Peak (gal)", text_columns=3)
    for own in channels_of(record):
        faces = "vertical" if own.vertical else "not stated" if own.azimuth is None else f"{own.azimuth:g}°"
        figures = f"{1 / own.dt:g}", f"{own.duration:.0f}", f"{own.peak * 100:.1f}"
        table.add_row(str(own.number or ""), printable(own.name), faces, *figures)
    plain_console().print(table, *map(printable, warnings), sep="\n")
