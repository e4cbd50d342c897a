from pathlib import Path

import h5py
import numpy as np
from click.testing import CliRunner

from pyflr.cli.main import main
from pyflr.io import archive, rdata

SAMPLES = Path(__file__).parents[2] / "io" / "samples"


def show(path):
    return CliRunner().invoke(main, ["show", str(path)])


def test_an_archive_is_listed_without_reading_its_values(tmp_path):
    path = tmp_path / "all.h5"
    archive.save(
        path, rdata.read(SAMPLES / "rdata" / "workspace.RData").objects, seed=7, draws=np.ones((2, 3))
    )
    with h5py.File(path) as file:
        place = file["stock/stock_n/values"].id.get_chunk_info(0).byte_offset
    with path.open("r+b") as stream:
        stream.seek(place)
        stream.write(b"damage")

    result = show(path)

    assert result.exit_code == 0
    for line in (
        "format version 1",
        "\n  stock: FLStock (ages 1-3, years 2001-2004; name 'Torsk å'; plusgroup 3",
        "\n    Survey Q3: FLIndex (ages 1-3",
        "\n    rec: SRR (model 'ricker'",
        "\n  seed: 7\n  draws: array of shape (2, 3)\n",
    ):
        assert line in result.output


def test_a_file_that_cannot_be_read_exits_with_a_message(tmp_path):
    (tmp_path / "cut.h5").write_bytes(archive.layout.SIGNATURE)
    for name, message in {"absent": "no such file", "cut.h5": "damaged"}.items():
        result = show(tmp_path / name)
        assert (result.exit_code, message in result.output) == (2, True)


def test_any_other_format_is_shown_with_what_was_assumed():
    assert "stock: FLStock('Torsk å'" in show(SAMPLES / "rdata" / "workspace.RData").output
    assert "The last age, 3, is a plus group." in show(SAMPLES / "tables" / "stock.csv").output
