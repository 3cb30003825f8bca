import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shm import InputError, read_record
from shm.formats.reader import parse_record


def test_several_files_make_one_record_in_the_order_given(tmp_path):
    paths = [tmp_path / "b.AT2", tmp_path / "a.txt"]
    for path in paths:
        path.write_text("0.1\n-0.1\n")
    for arguments in (paths, [paths], map(str, paths)):
        assert [c.name for c in read_record(*arguments, unit="g", dt=0.01).components] == ["b", "a"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "No such file"),
        (b" \n", "the file is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "this is a document or an image"),
    ],
)
def test_what_is_no_record_is_refused_by_name(tmp_path, content, message):
    if content:
        (tmp_path / "quake").write_bytes(content)
    with pytest.raises(InputError, match=f"quake: {message}"):
        read_record(tmp_path / "quake")


def test_no_file_is_refused():
    with pytest.raises(InputError, match="at least one file"):
        read_record([])


PIECES = [*'\n\n\n,,;\t #"(\0x', "0.0", "0.01", "-1", "1e308", "nan", "t", "(g)", "NPTS=2,DT=.01 "]


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=30))
def test_any_text_is_read_or_refused(pieces):
    try:
        record = parse_record([("junk", "".join(pieces).encode())], unit="g", dt=0.01)
    except InputError as error:
        assert str(error).startswith("junk")
    else:
        assert all(np.isfinite(c.acceleration).all() for c in record.components)
