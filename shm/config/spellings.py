"""The headings and values of building registers, in English and Japanese, turned into shm.toml's."""

import re
from collections.abc import Callable
from functools import lru_cache

from shm.formats.source import plain
from shm.formats.stations import PLACE_HEADINGS


def _table(spellings: dict[str, str]) -> dict[str, str]:
    return {other: name for name, others in spellings.items() for other in others.split()}


HEADINGS = PLACE_HEADINGS | _table(
    {
        "id": "building_id 番号 建物ID 建物番号 施設ID 施設番号 管理番号 整理番号 識別子",
        "name": "building_name 名称 名前 建物名 建物名称 施設名 施設名称",
        "address": "住所 所在地",
        "structure": "structure_type 構造 構造種別 構造形式 主体構造 主構造",
        "year": "year_built built 建築年(西暦) 建築年(和暦) 竣工年(西暦) 竣工年(和暦) "
        "年 建築年 建築年度 建築年月 建築年月日 "
        "建設年 建設年度 竣工年 竣工年度 竣工年月 築年",
        "storeys": "stories floors 階数 地上階数 階数(地上) 地上階",
        "use": "用途 主要用途",
        "importance": "重要度",
        "seismic_index": "Is Is値 Is値(最小) 最小Is値 構造耐震指標 評点 上部構造評点",
        "soft_storey": "soft_story ピロティ ピロティ有無",
    }
)

_STRUCTURES = _table(
    {
        "rc": "reinforcedconcrete concrete rcframe src 鉄筋コンクリート 鉄骨鉄筋コンクリート コンクリート",
        "rc_wall": "rcwall rcwalls wrc wpc 壁式 壁式rc rc壁式 鉄筋コンクリート壁式 "
        "壁式鉄筋コンクリート 壁式pc",
        "steel": "s steelframe ls lgs 鉄骨 軽量鉄骨 重量鉄骨",
        "masonry": "urm brick stone block cb 組積 れんが レンガ 煉瓦 石 "
        "ブロック コンクリートブロック 補強コンクリートブロック",
        "wood": "w timber wooden 木",
        "wood_frame": "woodframe timberframe 2x4 ツーバイフォー 枠組壁 枠組壁工法",
    }
)
_REIGNS = {
    "明治": 1867,
    "大正": 1911,
    "昭和": 1925,
    "平成": 1988,
    "令和": 2018,
}  # the year before each one's first
_LAST_YEARS = {1867: 45, 1911: 15, 1925: 64, 1988: 31, 2018: 82}
_REIGN_NAMES = {
    short: before
    for (name, before), letter in zip(_REIGNS.items(), "MTSHR", strict=True)
    for short in (name, name[0], letter)
}
_DIGITS = "〇一二三四五六七八九"
_UNKNOWN = {
    "不明",
    "不詳",
    "未詳",
    "未調査",
    "unknown",
    "n/a",
    "na",
    "nan",
    "#n/a",
    "?",
    "-",
    "ー",
    "―",
    "—",
    "–",
}
_TRUTHS = _table({"true": "有 あり 有り はい ○", "false": "無 なし 無し いいえ ×"})


_MAY_BE_UNKNOWN = {"year", "seismic_index", "soft_storey", "vs30", "latitude", "longitude"}


@lru_cache(maxsize=4096)
def respelt(column: str, text: str) -> str | None:
    """A cell in the usual form, or as it is if it is not recognised. None if it says "not known"."""
    if column in _MAY_BE_UNKNOWN and plain(text).lower() in _UNKNOWN:
        return None
    return (_READERS[column](plain(text)) if column in _READERS else None) or text


def _structure(text: str) -> str | None:
    """Of a mixed one, such as RC造一部S造, the main part."""
    main = re.split(r"[(、,・]?一部|[(+]", text)[0]
    name = re.sub(r"[\s_-]|構?造(\w*葺き?)?$", "", main.strip().lower()) + "壁式" * ("(壁式" in text)
    return _STRUCTURES.get(name, name if name in _STRUCTURES.values() else None)


def _year(text: str) -> str | None:
    text = _in_figures(text.replace(" ", "").upper())
    rest = (
        r"(?:年度?(?:\d{1,2}月(?:\d{1,2}日)?)?(?:築|竣工)?"  # the month and the day, in either form
        r"|(?:[-/.]\d{1,2}){1,2}(?:T?\d\d?:[\d:]+)?)?(?:\(.*\)年?)?"
    )
    if western := re.fullmatch(rf"(?:西暦)?(\d{{4}}){rest}|\d\d?[-/.]\d\d?[-/.](\d{{4}})", text):
        return western[1] or western[2]
    if (reign := re.fullmatch(rf"({'|'.join(_REIGN_NAMES)})\.?(\d{{1,2}}|元){rest}", text)) is None:
        return None
    before, number = _REIGN_NAMES[reign[1]], int(reign[2].replace("元", "1"))
    return str(before + number) if 1 <= number <= _LAST_YEARS[before] else None


def _storeys(text: str) -> str | None:
    text = re.sub(r"\(?地下\d+階?\)?|B\d+F?|^[\s/、・]+|\s", "", _in_figures(text.upper()))
    found = re.fullmatch(
        r"(?:地上)?(\d+)(?:階(?:建て?)?|F)|地上(\d+)", re.sub("平[屋家]", "1階", text).strip("/、・")
    )
    return found and (found[1] or found[2])


def _in_figures(text: str) -> str:
    def number(match: re.Match[str]) -> str:
        tens, ten, units = match[0].translate(str.maketrans(_DIGITS, "0123456789")).partition("十")
        return f"{tens or 1}{units or 0}" if ten else tens

    return re.sub(f"[{_DIGITS}十]+", number, text)


_READERS: dict[str, Callable[[str], str | None]] = {
    "id": lambda text: text.removesuffix(".0") if text[:-2].isdecimal() else text,  # as data frames write
    "structure": _structure,
    "year": _year,
    "storeys": _storeys,
    "country": lambda text: {"日本": "JP", "JAPAN": "JP", "USA": "US", "JP": "JP", "US": "US"}.get(
        text.upper()
    ),
    "soft_storey": _TRUTHS.get,
}
