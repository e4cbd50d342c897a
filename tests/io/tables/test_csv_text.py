import csv

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from pyflr.io.tables.csv_text import guard, unguard, write_frame


@given(st.text("'=+-@ \ta1"))
def test_guarded_text_is_no_formula_and_comes_back(text):
    assert not guard(text).lstrip().startswith(("=", "+", "-", "@"))
    assert unguard(guard(text)) == text


def test_text_is_guarded_wherever_it_stands_and_numbers_are_not(tmp_path):
    frame = pd.DataFrame(
        {
            "=name": ["=1+1", "Ålesund,\r<b>"],
            "kind": pd.Categorical(["@a", "b"]),
            "mixed": [-1, "-x"],
            "value": [-0.1, float("nan")],
        }
    )
    write_frame(frame, tmp_path / "table.csv")

    with (tmp_path / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == [
            ["'=name", "kind", "mixed", "value"],
            ["'=1+1", "'@a", "-1", "-0.1"],
            ["Ålesund,\r<b>", "b", "'-x", "NA"],
        ]
    assert frame.iloc[0, 0] == "=1+1"
