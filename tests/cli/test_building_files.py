from pathlib import Path

import numpy as np

from tests.support.fixed_width import csmip_v2

PLACES = ("360 Deg  Location: Pit", "90 Deg  Location: Pit", "Up", "90 Deg  Location: Tank")


def test_a_file_whose_places_name_no_floor_is_refused_with_its_channels_named(shm):
    motion = np.sin(np.arange(2000) * 0.06) * np.hanning(2000)
    channels = [csmip_v2(motion, 0.01, place, number) for number, place in enumerate(PLACES, 1)]
    Path("tower.v2").write_text("".join(channels))
    Path("base.v2").write_text("".join(channels[:3]))
    result = shm("assess tower.v2 --storeys 7 --yield-coefficient 0.4")
    message = " ".join(result.err.split())
    assert (result.status, result.out) == (2, "")
    assert "3 horizontal components" in message
    assert all(name in message for name in ("360 (Pit)", "90 (Pit)", "90 (Tank)", "@4"))
    assert shm("assess base.v2 --storeys 7 --yield-coefficient 0.4").status == 0
