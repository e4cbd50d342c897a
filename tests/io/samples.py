"""Copies of the samples in io/, to be edited by a test."""

import shutil
from pathlib import Path

SAMPLES = Path(__file__).parents[2] / "io" / "samples"


def copy(name, tmp_path):
    return Path(shutil.copytree(SAMPLES / name, tmp_path / name))


def edit(path, old, new):
    """Replace the first ``old``, and return its line."""
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
    return text[: text.index(old)].count("\n") + 1


def table(quant):
    """The values as a file has them: a row for each year."""
    return quant.values.reshape(quant.shape[:2]).T


def said(sentences, *words):
    return any(all(word in sentence for word in words) for sentence in sentences)
