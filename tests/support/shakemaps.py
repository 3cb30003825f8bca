"""ShakeMap files, and a local server that feeds them as the USGS does."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np

_UNITS = {"LON": "dd", "LAT": "dd", "PGA": "%g", "PGV": "cm/s", "PSA03": "%g", "PSA10": "%g", "SVEL": "m/s"}


def grid_xml(
    pgv=50.0,
    *,
    west=135.0,
    south=34.5,
    size=5,
    event="xx1",
    version=1,
    kind="ACTUAL",
    time="2020-01-01T00:00:00Z",
    order=tuple(_UNITS),
):
    """Half a degree square. ``pgv`` [cm/s], which may depend on the place, is also pSa(1.0) in %g."""
    rows = []
    for latitude in np.linspace(south + 0.5, south, size):
        for longitude in np.linspace(west, west + 0.5, size):
            own = pgv(latitude, longitude) if callable(pgv) else pgv
            values = {
                "LON": longitude,
                "LAT": latitude,
                "PGA": own,
                "PGV": own,
                "PSA03": 2 * own,
                "PSA10": own,
                "SVEL": 400,
            }
            rows.append(" ".join(f"{values.get(name, 0.45):.5f}" for name in order))
    fields = "".join(
        f'<grid_field index="{at}" name="{name}" units="{_UNITS.get(name, "")}"/>'
        for at, name in enumerate(order, 1)
    )
    data = "\n".join(rows)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<shakemap_grid event_id="{event}" shakemap_version="{version}" shakemap_event_type="{kind}">'
        f'<event magnitude="6.5" event_timestamp="{time}" event_description="Near &lt;b&gt;the town"/>'
        f'<grid_specification lon_min="{west}" lon_max="{west + 0.5}" lat_min="{south}" '
        f'lat_max="{south + 0.5}" nlon="{size}" nlat="{size}"/>'
        f"{fields}<grid_data>\n{data}\n</grid_data></shakemap_grid>\n"
    ).encode()


class Usgs:
    """``files`` maps a path to its bytes, or to a status."""

    def __init__(self):
        self.files, self.asked, self.url, self._updated = {}, [], "", 0
        self.list()

    def list(self, *features):
        self.files["/feed"] = json.dumps({"features": features}).encode()

    def publish(self, grid, ids=("xx1",), place=(135.2, 34.7), **product):
        """A new product for the one earthquake."""
        self._updated += 1
        self.files["/grid.xml"] = grid
        contents = {"download/grid.xml": {"url": f"{self.url}/grid.xml"}}
        own = {
            "source": "xx",
            "code": "1",
            "status": "UPDATE",
            "updateTime": self._updated,
            "contents": contents,
        }
        self.files["/detail"] = json.dumps(
            {"properties": {"products": {"shakemap": [own | product]}}}
        ).encode()
        properties = {
            "mag": 6.5,
            "types": ",shakemap,",
            "ids": f",{','.join(ids)},",
            "updated": self._updated,
            "detail": f"{self.url}/detail",
        }
        self.list({"id": ids[0], "properties": properties, "geometry": {"coordinates": [*place, 10]}})


@contextmanager
def usgs():
    state = Usgs()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.asked.append(self.path)
            found = state.files.get(self.path, 404)
            status, body = (found, b"") if isinstance(found, int) else (200, found)
            self.send_response(status)
            self.send_header("content-length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        state.url = f"http://127.0.0.1:{server.server_port}"
        try:
            yield state
        finally:
            server.shutdown()
