import pytest
from click.testing import CliRunner

from pyflr.cli.main import main
from pyflr.io.archive import load
from pyflr.io.read import read
from tests.io.samples import SAMPLES, copy, edit


def convert(*arguments):
    return CliRunner().invoke(main, ["convert", *map(str, arguments)])


@pytest.mark.parametrize("name", ["lowestoft", "sam", "asap", "adapt", "vpa2box"])
def test_the_archive_holds_all_that_was_read(tmp_path, name):
    result, reading = convert(SAMPLES / name, tmp_path / "out.h5"), read(SAMPLES / name)

    assert result.exit_code == 0
    assert load(tmp_path / "out.h5") == reading.objects
    assert load(tmp_path / "out.h5")["stock"].sources == reading.stock().sources
    for words in ("Found:", "stock: FLStock(", "Assumed:", "Ignored:", *reading.assumed, *reading.warnings):
        assert words in result.output


def test_options_reach_the_reader(tmp_path):
    tuning = SAMPLES / "lowestoft" / "ica.txt"
    result = convert(SAMPLES / "asap", tmp_path / "out.h5", "--first-age", 0, "--rescale", "--tuning", tuning)
    saved = load(tmp_path / "out.h5")

    assert "rescaled" in result.output
    assert (saved["stock"].ages[0], list(saved["indices"])) == (0, ["EGGS"])


def test_a_refusal_exits_with_2_and_keeps_the_earlier_archive(tmp_path):
    folder, out = copy("lowestoft", tmp_path), tmp_path / "out.h5"
    convert(folder, out)
    before, line = out.read_bytes(), edit(folder / "ln.txt", "132.36 ", "")
    result = convert(folder, out)

    assert result.exit_code == 2
    assert f"ln.txt, line {line}: found 4 values" in result.output
    assert out.read_bytes() == before


def test_neither_swapped_nor_equal_arguments_overwrite_the_data(tmp_path):
    index, out = copy("lowestoft", tmp_path) / "index.txt", tmp_path / "out.h5"
    convert(index, out)
    before = index.read_bytes(), out.read_bytes()

    assert [convert(out, index).exit_code, convert(out, out).exit_code] == [2, 2]
    assert (index.read_bytes(), out.read_bytes()) == before


def test_an_option_of_another_format_is_refused(tmp_path):
    result = convert(SAMPLES / "sam", tmp_path / "out.h5", "--first-age", 0)

    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert "no option 'first_age'" in result.output
