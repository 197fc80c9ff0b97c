"""Matrices labelled by test, and single columns of numbers."""

import pandas as pd
import pytest

from powersweep._tables import read_matrix, read_numbers
from powersweep_core.errors import InputError

NAMES = ["a", "b", "c"]
MATRIX = [[1, 0.2, 0.3], [0.2, 1, -0.4], [0.3, -0.4, 1]]


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "numbers.csv").write_text(text)
        return tmp_path / "numbers.csv"

    return save


@pytest.mark.parametrize(
    "text",
    [
        "a,b,c\n1,0.2,0.3\n0.2,1,-0.4\n0.3,-0.4,1\n",
        ",c,a,b\nb,-0.4,0.2,1\nc,1,0.3,-0.4\na,0.3,1,0.2\n",
        "Correlations\ntest;a;b;c\na;1\nb;0,2;1\nc;0,3;-0,4;1\n",
        "a,b,c\n1,0.2,0.3\n,1,-0.4\n,,1\n",
        '"a" "b" "c"\n"a" 1 0.2 0.3\n"b" 0.2 1 -0.4\n"c" 0.3 -0.4 1\n',
    ],
)
def test_matrices_come_in_the_order_of_the_names(saved, text):
    assert read_matrix(saved(text), NAMES).tolist() == MATRIX


@pytest.mark.parametrize("names", [NAMES, ["7", "8", "9"]])
def test_a_matrix_in_a_workbook(tmp_path, names):
    pd.DataFrame(MATRIX, names, names).to_excel(tmp_path / "matrix.xlsx")
    assert read_matrix(tmp_path / "matrix.xlsx", names).tolist() == MATRIX


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,0.2\n0.2,1\n", "no names"),
        ("a\n1\n", "missing 'b'"),
        ("a,x\n1,0\n0,1\n", "unknown test 'x'.*lacks 'b'"),
        ("a,a\n1,0\n0,1\n", "repeats 'a'"),
        (",a,b\na,1,0\nx,0,1\n", "first column.*'x'"),
        ("a,b\n1,0\n", "square"),
        ("a,b\n1,\n,1\n", "'a' and 'b' is missing"),
        ("a,b\n1,high\n0,1\n", "'high'"),
    ],
)
def test_bad_matrices(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_matrix(saved(text), ["a", "b"])


@pytest.mark.parametrize(
    "text",
    ["1.5\n-2\n", "max t\n1.5\n-2\n", "1,5\n-2\n", "t\n1,5\n-2,0\n", '"","x"\n"1",1.5\n"2",-2\n',
     ",0\n0,1.5\n1,-2\n"],
)  # fmt: skip
def test_a_column_of_numbers(saved, text):
    assert read_numbers(saved(text)).tolist() == [1.5, -2]


@pytest.mark.parametrize(
    ("text", "message"),
    [("t\n", "no numbers"), ("a,b\n1.5,2\n3,4\n", "one column"), ("t\n1\nNA\n", "row 3")],
)
def test_bad_columns_of_numbers(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_numbers(saved(text))
