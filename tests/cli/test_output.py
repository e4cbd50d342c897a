import io

import pandas as pd
import pytest

import pyflr as fl
from pyflr.cli import output


@pytest.mark.parametrize("width", [20, 60, 200])
def test_no_figure_or_word_is_lost_however_narrow_the_terminal(width, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(width))
    words = [f"word{i}" for i in range(30)] + ["[red]" + "x" * 40]
    numbers = {f"Catch {2000 + i} (t)": [123456789.0 + i] for i in range(12)}

    output.print_table(pd.DataFrame({"Basis": ["F = 0"], **numbers, "Why": [" ".join(words)]}), "Title")

    printed = capsys.readouterr().out
    assert {*words, *(f"{value:,.0f}" for [value] in numbers.values())} <= set(printed.split())
    assert all(len(line) < width for line in printed.splitlines() if "123," in line)


def test_a_console_that_lacks_a_character_gets_its_escape(monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr("sys.stdout", console)

    output.print_table(pd.DataFrame({"Stock": ["Rødspætte ł"]}), "Title")

    assert "Rødspætte \\u0142" in console.buffer.getvalue().decode("cp1252")


def test_an_input_is_never_among_the_outputs(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "a.h5").touch()
    inputs = [tmp_path / "absent", tmp_path / "sub" / ".." / "a.h5"]

    output.check_folder(tmp_path, ["b.h5"], inputs=inputs)
    with pytest.raises(fl.FileError, match="would be overwritten"):
        output.check_folder(tmp_path, ["b.h5", "a.h5"], inputs=inputs)
