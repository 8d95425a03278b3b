import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hid import DataWarning, InputError
from hid.common.delimited import read_delimited, write_delimited


@pytest.fixture
def read(tmp_path):
    def call(content, **options):
        (tmp_path / "in.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_delimited(tmp_path / "in.csv", ["x", "y"], **options)

    return call


@given(
    numbers=st.lists(st.floats(-999, 999).map(lambda number: round(number, 2)), min_size=1, max_size=6),
    marks=st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("|", "."), (" ", ".")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_any_separator_mark_encoding_and_line_end(tmp_path_factory, numbers, marks, encoding, ending):
    text = pd.DataFrame({"X": numbers, "Y": numbers}).to_csv(
        sep=marks[0], decimal=marks[1], index=False, lineterminator=ending
    )
    path = tmp_path_factory.mktemp("sheet") / "in.csv"
    path.write_bytes(text.encode(encoding))
    assert read_delimited(path, ["x", "y"]).numbers("y").tolist() == numbers


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("sep=;\nx;y\n1,5;2\n", [1.5]),
        ("A title, with a comma\n\nx,y\n1.5,2\n", [1.5]),
        ("# x,y\n1.5,2\n", [1.5]),
        ("x,y\n#####,\n#0.5,1\n# NB!\n1.5,2\n", [1.5]),
        ("x,y\n1.5,2\nx,y\n2.5,3\n", [1.5, 2.5]),
        ("```csv\nx,y\n1.5,2\n```\n", [1.5]),
        ('x,y\n"1,234.5",2\n', [1234.5]),
        ("x;y\n1.234,5;2\n", [1234.5]),
        ("x;y\n1,234;2,5\n", [1.234]),
        ("x,y\n−1.5E+1,2\n'3,2\n", [-15, 3]),
        ("x,y\n#N/A,2\nNA,2\n", [np.nan, np.nan]),
    ],
)
def test_forms_that_have_one_reading(read, content, expected):
    np.testing.assert_array_equal(read(content).numbers("x"), expected)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('x,y\n"1,234",2\n', "line 2, column x: .* ambiguous"),
        ("x;y\n1.234;2,5\n", "line 2, column x: .* ambiguous"),
        ("x,y\n1_0,2\n", "not a number"),
        ("x,y\n1,2\n#DIV/0!,2\n", "line 3, column x: '#DIV/0!' is not a number"),
        ("x;y\n1;2\n#WERT!;2\n", "line 3, column x: '#WERT!' is not a number"),
        ("x;y\n1;2\n#ДЕЛ/0!;2\n", "line 3, column x: '#ДЕЛ/0!' is not a number"),
        ("x,y\n1,2\n#####,2\n", "line 3, column x: '#####' is not a number"),
        ('x,y\n"1,2\n3,4\n', "line 2: a quote is left open"),
        ("x,y\n1,2\n3\n", "line 3: .* no cell for column y"),
        ("x (cm),y\n1,2\n", "column x .cm.: give the values in mm"),
        (b"PK\x03\x04rest", "workbook"),
        (b"x,y\n\x00\x01\xff", "not a text file"),
    ],
)
def test_forms_that_do_not(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content, units={"x": ["mm"]}).numbers("x")


def test_the_limit_of_size(read):
    with pytest.raises(InputError, match="larger than the limit"):
        read("x,y\n" + "1,2\n" * 100, max_bytes=100)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("n,x,y\né,1,2\n".encode("cp1252"), "Windows-1252"),
        ("n,x,y\na,1,2\nTotal,1,2\n", "starts with 'Total'"),
    ],
)
def test_doubtful_readings_are_said(read, content, cause):
    with pytest.warns(DataWarning, match=cause):
        read(content)


def test_text_is_not_written_as_a_formula(tmp_path):
    write_delimited(tmp_path / "out.csv", pd.DataFrame({"=a": ["=SUM(A1)", "-1.5e3", "@x", "-"]}))
    assert (tmp_path / "out.csv").read_text().split() == ["'=a", "'=SUM(A1)", "-1.5e3", "'@x", "-"]
