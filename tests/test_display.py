from dataclasses import replace

import shm
from tests.support.events import burst


def test_results_print_in_one_line_and_as_a_table():
    record, building = burst(2.0), shm.RcBuilding(2, yield_coefficient=0.4)
    result, model = shm.assess(record, building), building.shear_building()
    for shown in (
        *(record, result, shm.validate(result), shm.response_spectrum(record.components[0])),
        *(shm.capacity_curve(building, record), shm.compare_methods(record, building)),
        *(shm.modes(model), shm.storey_response(model, record.components[0])),
    ):
        assert repr(shown).startswith(f"<{type(shown).__name__}: ") and len(repr(shown)) < 140
        assert shown._repr_html_().count("<tr>") > 2
    assert f": {result.damage}, basis time_history, drift 1/" in repr(result)
    assert "<b>" not in replace(result, building="<b>")._repr_html_()
