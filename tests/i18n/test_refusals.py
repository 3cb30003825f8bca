import ast
import re
from pathlib import Path

import pytest

import shm
from shm.i18n.refusals import clauses, for_page

FORMATS = Path(shm.__file__).parent / "formats"
OTHERS = ("wire", "shakemap", "sheet", "stations", "station_text", "pmtiles", "photos", "export")
RAISING = ("error", "damaged", "other_quantity", "InputError", "NoRecord")


def written(node):
    if isinstance(node, ast.JoinedStr):
        return "".join(map(written, node.values))
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else "7"


def messages():
    for path in FORMATS.rglob("*.py"):
        if not {path.stem, path.parent.name} & set(OTHERS):
            for node in ast.walk(ast.parse(path.read_text())):
                if (
                    isinstance(node, ast.Call)
                    and ast.unparse(node.func).split(".")[-1] in RAISING
                    and node.args
                ):
                    yield written(node.args[0])


def test_every_error_of_the_readers_is_translated():
    texts = [re.sub(r"(its unit|--dt)7", r"\1", text) for text in messages()]
    translated = [for_page(f"a.csv, line 3: {text}", "ja") for text in texts]
    assert len(translated) > 130
    assert [text for text in translated if re.search(r"[a-z]{2,} [a-z]{2,}|--", text)] == []


def test_translations_keep_their_blanks():
    assert [
        a for a, b in clauses().items() if set(re.findall(r"{\d}", a)) != set(re.findall(r"{\d}", b))
    ] == []


@pytest.mark.parametrize(
    ("language", "wanted"),
    [
        (
            "en",
            "a.csv, line 2: 'the rate: {0}' is not a number; say which with the unit field: g, gal or m/s2",
        ),
        ("ja", "a.csv の 2 行目: 'the rate: {0}' は数値ではありません。「加速度の単位」を選んでください。"),
    ],
)
def test_a_page_names_no_flag_and_leaves_quoted_text_alone(language, wanted):
    message = "a.csv, line 2: 'the rate: {0}' is not a number; say which with --unit g, gal or m/s2"
    assert for_page(message, language) == wanted
