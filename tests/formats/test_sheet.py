import pytest

from shm.errors import InputError
from shm.formats.sheet import read_sheet

PLAIN = "site,wall_strength,count\n北山,0.5,1200\n南,1.25,3\n"


@pytest.fixture
def read(tmp_path):
    def rows(content):
        path = tmp_path / "town.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        sheet = read_sheet(path, ("site", "count"), ("wall_strength",))
        return [
            (e.text("site"), e.number("wall_strength", 0, 10), e.whole_number("count", 0, 9999))
            for e in sheet.entries
        ]

    return rows


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp932")),
        PLAIN.replace(",", "\t").replace("\n", "\r\n"),
        PLAIN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        PLAIN.replace("1200", '"1,200"'),
        PLAIN.replace("1200", "１２００"),
        PLAIN.replace("0.5", '"0,5"').replace("1.25", '"1,25"'),
        PLAIN.replace("site,wall_strength,count", " SITE , Wall Strength,Count"),
        "Survey, by site\n,,\n" + PLAIN.replace("\n", ",\n\n") + "# the end\n",
        'note,count,site,wall_strength\n"two\nlines",1200,北山,.5\n#2,3,南,1.25',
    ],
)
def test_tables_as_people_save_them(read, content):
    assert read(content) == [("北山", 0.5, 1200), ("南", 1.25, 3)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header was found"),
        ("site,count\n", "line 1: there are no rows"),
        ("site,wall_strength\na,1\n", "line 1: the header lacks count"),
        ("site,count,Count\na,1,2\n", "two columns are named count"),
        (PLAIN.replace("strength", "strenght"), "if it is wall_strength"),
        (PLAIN.replace("count", "count (thousands)"), "check its unit"),
        (PLAIN.replace("1.25", "1,25"), "line 3: this row has a value with no heading"),
        (PLAIN.replace("1.25,", ""), "line 3: this row has 2 cells"),
        (PLAIN.replace("1.25", ""), "line 3, column wall_strength: this row needs a value"),
        (PLAIN.replace("1.25", "nan"), "line 3, column wall_strength: 'nan' is not a number"),
        (PLAIN.replace("1.25", "1e999"), "from 0 to 10"),
        (PLAIN.replace(",3", ",3.5"), "line 3, column count: it is 3.5; give a whole number"),
        (PLAIN.replace("北山", '"北山'), "line 2: a quote is out of place"),
        ("site;wall_strength;count\na;1;1,200\n", "write 1200 or 1.2000"),
        (
            PLAIN.replace("北山", "Zürich").replace("南", "a").encode("cp1252"),
            "line 2: the text is not UTF-8",
        ),
        (b"PK\3\4\0\0", "not a text file"),
    ],
)
def test_mistakes_are_named(read, content, message):
    with pytest.raises(InputError, match=rf"town\.csv.*{message}"):
        read(content)


@pytest.mark.parametrize("written", ["1 200", "1\u00a0200,0", "1\u202f200", "1'200"])
def test_thousands_may_be_spaced(read, written):
    assert read(f"site;wall_strength;count\na;0,5;{written}\n") == [("a", 0.5, 1200)]
