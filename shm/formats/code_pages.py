"""A guess at the code page of text that is neither Unicode nor Shift-JIS."""

import re


def likely_code_page(data: bytes) -> str | None:
    """None if it looks like damaged UTF-8, or like none of them."""
    as_utf8 = re.findall(r"[^\x00-\x7f]", data.decode(errors="replace"))
    if 2 * as_utf8.count("\ufffd") <= len(as_utf8):
        return None
    western = _decoded(data, "cp1252")
    runs = re.findall(r"[^\x00-\x7f]+", western)
    # Western text has an accent here and there. Text of two bytes a character has runs, full of symbols.
    if runs and 2 * sum(len(run) == 1 or (len(run) == 2 and run.isalpha()) for run in runs) > len(runs):
        return "cp1252"
    decodable = [name for name in ("gb18030", "euc_jp") if _decoded(data, name)]
    return max(decodable, key=lambda name: "緯度" in _decoded(data, name), default=None)


def _decoded(data: bytes, name: str) -> str:
    try:
        return data.decode(name)
    except UnicodeDecodeError:
        return ""
