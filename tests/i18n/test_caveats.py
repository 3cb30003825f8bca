import ast
import re
from inspect import getsource
from string import Formatter

import pytest

from shm.assessment.measured import drift
from shm.caveats import INFORMING, UNDERSTATING, caveat
from shm.i18n import Words, japanese

TEMPLATES = UNDERSTATING | INFORMING
JAPANESE = Words("ja")


def blanks(text):
    return sorted((name, form) for _, name, form, _ in Formatter().parse(text) if name)


def is_japanese(found):
    return not re.search("[a-z]{2}", JAPANESE.caveat(found))


@pytest.mark.parametrize("code", TEMPLATES)
def test_every_caveat_is_translated_with_the_same_blanks(code):
    assert blanks(japanese()[TEMPLATES[code]]) == blanks(TEMPLATES[code])


def test_values_that_are_words_are_translated():
    nodes = ast.walk(ast.parse(getsource(drift._doubt) + getsource(drift._softened)))
    returned = [node.value for node in nodes if isinstance(node, ast.Return)]
    reasons = [node.value for node in returned if isinstance(node, ast.Constant) and node.value]
    of_channels = [code for code, text in UNDERSTATING.items() if re.search("{(channel|first)}", text)]
    faults = [code.replace("_", " ") for code in (*of_channels, "continued", "clock_step")]
    found = [
        *(caveat("measured_doubtful", direction="x", reason=reason) for reason in reasons),
        caveat("measured_fault", channel="7", fault=", ".join(faults)),
        caveat("measured_fault", channel="7", fault="missed part of the shaking"),
        caveat("measured_disagrees", direction="x", measured="none", modelled="severe"),
        caveat("failed", reason="its samples were lost in a restart"),
    ]
    assert len(reasons) >= 5
    assert [item for item in found if not is_japanese(item)] == []
    assert [Words().caveat(item) for item in found] == [str(item) for item in found]


def test_names_are_left_alone():
    assert JAPANESE.caveat(caveat("measured_fault", channel="gap", fault="gap")).startswith(
        "gap に異常（欠測）"
    )
    assert "（KeyError）" in JAPANESE.caveat(caveat("failed", reason="KeyError"))
