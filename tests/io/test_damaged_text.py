"""A damaged file gives a result or an FLError, and nothing else."""

import random
import re

import pytest

import pyflr as fl
from pyflr.io.read import read
from tests.io.samples import copy

WORDS = [
    b"",
    b"0",
    b"1",
    b"-1",
    b"2",
    b"NA",
    b"1e300",
    b"1e-320",
    b"99999999999",
    b"0.5",
    b"x",
    b"#",
    b"'",
    b"(",
    b",",
    b"\n",
]
FILES = {
    "lowestoft": ["index.txt", "ln.txt", "la.txt", "nm.txt", "dw.txt", "tuning.txt"],
    "sam": ["cn.dat", "lf.dat"],
    "asap": ["run.dat", "run.rdat", "run.rep"],
    "adapt": ["run.dat", "run.rdat"],
    "vpa2box": ["run.ctl", "run.dat", "run.par", "run.spd"],
}
TRIALS = 25


def damage(data, rng):
    lines = data.splitlines(keepends=True)
    # Half of the damage goes to the first lines, where the sizes are.
    line = rng.randrange(min(len(lines), rng.choice([12, len(lines)])))
    place = rng.randrange(len(data))
    match rng.randrange(6):
        case 0:
            return data[:place]
        case 1:
            return data[:place] + bytes([rng.randrange(256)]) + data[place + 1 :]
        case 2:
            lines[line] *= rng.choice([0, 2])
        case _:
            words = re.split(rb"([\s,()]+)", lines[line])
            words[rng.randrange(0, len(words), 2)] = rng.choice(WORDS)
            lines[line] = b"".join(words)
    return b"".join(lines)


@pytest.mark.parametrize(
    ("name", "file"), [("lowestoft", "ica.txt")] + [(k, f) for k in FILES for f in FILES[k]]
)
def test_damage_gives_a_result_or_an_error_that_names_the_place(tmp_path, name, file):
    folder = copy(name, tmp_path)
    clean, rng = (folder / file).read_bytes(), random.Random(name + file)
    refused = []
    for trial in range(TRIALS):
        (folder / file).write_bytes(damage(clean, rng))
        try:
            read(folder if file in FILES[name] and trial % 3 else folder / file, used_only=trial % 2 == 0)
        except fl.FLError as error:
            refused.append(str(error))

    assert refused
    assert [message for message in refused if str(folder) not in message] == []


@pytest.mark.parametrize(
    "file", ["lowestoft/ln.txt", "lowestoft/tuning.txt", "adapt/run.dat", "vpa2box/run.dat"]
)
def test_a_file_cut_at_any_line_never_gives_other_numbers(tmp_path, file):
    folder = copy(file.split("/")[0], tmp_path)
    whole, lines = read(folder).objects, (tmp_path / file).read_text().splitlines(keepends=True)
    for count in range(len(lines)):
        (tmp_path / file).write_text("".join(lines[:count]))
        try:
            objects = read(folder).objects
        except fl.FLError:
            continue
        assert objects == whole, count
