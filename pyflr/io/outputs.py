"""Pairing a model's input file with its output, which holds the estimates of N and F."""

from collections.abc import Callable
from pathlib import Path
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from pyflr.core.errors import FileError, OptionError, listing
from pyflr.io.reading import Reading
from pyflr.io.text import PathLike, Text, as_path, files_in

Choice = PathLike | Literal[False] | None
"""The ``output`` option: a file, False for none, or None for the one beside the input."""

_SUFFIXES = (".rdat", ".rep")  # the more precise first
_Output = TypeVar("_Output")


def check_echo(
    text: Text, line: int, what: str, echo: ArrayLike, given: ArrayLike, rel: float = 1e-4, abs: float = 0
) -> None:
    """Refuse an output whose copy of the input, rounded as it is, is not the input that was ``given``."""
    copy, original = np.asarray(echo), np.asarray(given)
    if copy.shape != original.shape or (np.abs(copy - original) > abs + rel * np.abs(original)).any():
        raise text.error(
            line, f"the output was made from another input: its {what} differ. Run the model again."
        )


def load_output(
    output: Choice, load: Callable[[Path], _Output], is_input: Callable[[Path], bool], reading: Reading
) -> _Output | None:
    """The output of the input being read. ``load`` raises a `FileError` for one that does not match it."""
    if output is not None:
        return None if output is False else load(as_path(output))
    files = files_in(reading.path.parent)
    outputs = [path for suffix in _SUFFIXES for path in files if path.suffix.lower() == suffix]
    if own := [path for path in outputs if _run(path) == _run(reading.path)]:
        return load_first(own, load, reading)
    taken = {_run(path) for path in files if outputs and is_input(path)}
    matches: dict[str, tuple[Path, _Output]] = {}
    for path in outputs:
        try:
            if _run(path) not in taken | set(matches):
                matches[_run(path)] = path, load(path)
        except FileError:
            reading.ignored.append(f"{path}, which is not the output of this input.")
    names = listing([path.name for path, _ in matches.values()])
    if len(matches) == 1:
        reading.warnings.append(
            f"{reading.path}: N and F are taken from {names}, which has the same data but another name. "
            "Check that it is the output of this run."
        )
        return next(iter(matches.values()))[1]
    if matches:
        reading.warnings.append(f"{reading.path}: N and F are missing. Choose one of {names} as the output.")
        return None
    return load_first([], load, reading)


def load_first(paths: list[Path], load: Callable[[Path], _Output], reading: Reading) -> _Output | None:
    """The first of ``paths`` that is sound. The user did not ask for them, so a fault is only a warning."""
    for path in paths:
        try:
            loaded = load(path)
        except FileError as error:
            reading.warnings.append(f"N and F were not taken from {path.name}. {error}")
        else:
            reading.assumed.append(f"{path.name} is the output of this input, and gives N and F.")
            return loaded
    if not paths:
        reading.assumed.append("No output lies beside the input, so N and F are missing.")
    return None


def input_beside(output: Path, chosen: Choice, is_input: Callable[[Path], bool]) -> Path | None:
    """The input that has the name of ``output``, or else the only one in its folder."""
    if chosen is not None:
        raise OptionError(f"{output} is itself an output. Give the input file with the output option.")
    inputs = [path for path in files_in(output.parent) if is_input(path)]
    inputs = [path for path in inputs if _run(path) == _run(output)] or inputs
    return inputs[0] if len(inputs) == 1 else None


def _run(path: Path) -> str:
    # A retrospective analysis numbers its runs, and the one with all the years is 000.
    return path.stem.casefold().removesuffix("_000")
