"""What OpenEEW's two firmwares publish, and how they connect."""

import json
import math

from paho.mqtt.publish import multiple

from tests.support.streams import T0

DEVICE = "A8032A4DD5F0"
RATE = 31.25
TOPICS = {"current": f"traces/someone/{DEVICE}", "watson": "iot-2/evt/status/fmt/json"}


def payloads(firmware, rows, history=None, start=T0):
    """A device on a wall. ``history`` is how many of its first 352 samples fit on each of its axes."""
    own = dict(zip("yzx", (100 * (rows - rows.mean(axis=1, keepdims=True))).round(3).tolist(), strict=True))
    first = 352 if history else 32
    for stop in range(first, rows.shape[1] + 1, 32):
        traces = {axis: own[axis][stop - 32 : stop] for axis in "xyz"}
        if history and stop == first:
            traces = {axis: own[axis][:size] for axis, size in zip("xyz", history, strict=True)}
        last = start + (stop - 1) / RATE
        if firmware == "watson":
            message = {"traces": [traces], "device_t": math.floor(last)}
        else:
            message = {"traces": traces, "device_t": round(last, 6), "sr": RATE, "user": "someone"}
        yield json.dumps(message | {"device_id": DEVICE}).encode()


def publish(firmware, port, stream, password):
    """At QoS 0. A last message at QoS 1, on a topic that nobody reads, waits for the broker to have all."""
    sent = [*((TOPICS[firmware], payload, 0) for payload in stream), ("end", "", 1)]
    if firmware == "watson":
        auth = {"username": "use-token-auth", "password": password}
        multiple(sent, "127.0.0.1", port, f"d:org:OpenEEW:{DEVICE}", auth=auth)
    else:
        multiple([(f"$aws/things/{DEVICE}/shadow/update", "{}", 0), *sent], "127.0.0.1", port, DEVICE)
