"""CPU time and memory of reading and archiving simulated data, at one and at ten times a large real file.

The exit status is 1 if anything grows much faster than the data.
"""

import argparse
import gzip
import struct
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import pyflr as fl
from pyflr.core.stock import AGE_SLOTS, SLOTS
from pyflr.io.lowestoft.write import write_lowestoft
from pyflr.io.read import read
from pyflr.io.tables import write_csv

SCALES = (1, 10)
MOST_GROWTH = 15
"""Linear growth is a factor of 10 and quadratic growth of 100; the margin is for a busy machine."""

Task = tuple[str, Callable[[], object]]


def simulated(ages: int, years: int, iters: int = 1) -> fl.FLStock:
    """A stock with noise in every slot, which compresses worst."""
    rng = np.random.default_rng(1)
    quant = partial(fl.FLQuant, years=range(2021 - years, 2021))
    slots: dict[str, Any] = {
        slot: quant(rng.random((ages, years, iters)), range(1, ages + 1))
        if slot in AGE_SLOTS
        else quant(rng.random((1, years, iters)))
        for slot in SLOTS
        if slot != "spawn_wt"
    }
    return fl.FLStock(name="simulated", plusgroup=ages, **slots)


def r_item(value: Any, **attributes: Any) -> bytes:
    """An array, a list of text or a list of items, in R's serialisation."""
    pack = partial(struct.pack, ">2i")
    if isinstance(value, np.ndarray):
        kind, size, body = 14, value.size, value.astype(">f8").tobytes(order="F")
    elif value and isinstance(value[0], str):
        kind, size, body = 16, len(value), b"".join(pack(9, len(text)) + text.encode() for text in value)
    else:
        kind, size, body = 19, len(value), b"".join(value)
    pairs = [
        pack(2 | 1 << 10, 1) + pack(9, len(tag)) + tag.encode() + item for tag, item in attributes.items()
    ]
    return pack(kind | bool(pairs) << 9, size) + body + b"".join(pairs) + struct.pack(">i", 254) * bool(pairs)


def r_stock(stock: fl.FLStock) -> bytes:
    """The slots of a stock as FLR saves them."""
    slots = {"class": r_item(["FLStock"])}
    for slot in SLOTS:
        quant = getattr(stock, slot)
        labels = [r_item([str(label) for label in own]) for own in quant.labels.values()]
        dimnames = r_item(labels, names=r_item(list(quant.labels)))
        slots[slot.replace("_", ".")] = r_item(
            quant.values, dim=r_item(np.array(quant.shape)), dimnames=dimnames
        )
    return r_item([], **slots)


def tasks(folder: Path, scale: int, count: int) -> Iterator[Task]:
    """What is timed. At scale 1 there are ``count`` stocks of 12 ages and 42 years, or one of 30 by 75."""
    usual, archive = simulated(12, 42), folder / "archive.h5"
    workspace = r_item([r_stock(usual)] * count * scale)
    (folder / "stocks.rds").write_bytes(gzip.compress(b"X\n" + struct.pack(">3i", 2, 0, 0) + workspace, 1))
    yield f"read R file, {count} stocks", partial(read, folder / "stocks.rds")
    yield f"save {count} stocks", partial(fl.save, archive, stocks=[usual] * count * scale)
    yield f"load {count} stocks", partial(fl.load, archive)
    yield "save a stock of 500 iterations", partial(fl.save, archive, stock=simulated(12, 42, 500 * scale))
    yield "load a stock of 500 iterations", partial(fl.load, archive)
    yield "load 10 of 500 iterations", partial(fl.load, archive, iters=range(1, 11))
    long = simulated(30, 75 * scale)
    yield "write tidy CSV, 30 ages x 75 years", partial(write_csv, folder / "tidy.csv", long)
    yield "read tidy CSV, 30 ages x 75 years", partial(read, folder / "tidy.csv")
    write_lowestoft(folder / "index.txt", long.replace(stock=None))
    yield "read Lowestoft, 30 ages x 75 years", partial(read, folder / "index.txt")


def measure(*sizes: Callable[[], object]) -> list[tuple[float, float]]:
    """For each size of a task, the least CPU seconds of up to five runs, and its peak megabytes.

    The sizes take turns, so that a change in the machine's speed meets them alike.
    """
    rounds: list[list[float]] = []
    while len(rounds) < 5 and sum(map(sum, rounds)) < 20:
        rounds.append([_seconds(task) for task in sizes])
    return [(min(times[i] for times in rounds), _megabytes(task)) for i, task in enumerate(sizes)]


def _seconds(task: Callable[[], object]) -> float:
    start = time.process_time()
    task()
    return time.process_time() - start


def _megabytes(task: Callable[[], object]) -> float:
    """The peak that Python and NumPy allocate."""
    tracemalloc.start()
    task()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> int:
    """Print a line for each task."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stocks", type=int, default=78, help="at scale 1 (default: %(default)s)")
    count = parser.parse_args().stocks
    figures: dict[str, list[tuple[float, float]]] = {}
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        each = (tasks(Path(folder), scale, count) for folder, scale in zip((one, other), SCALES, strict=True))
        for (name, small), (_, large) in zip(*each, strict=True):
            figures[name] = measure(small, large)
    print(f"{'task at x1':<36} {'s x1':>7} {'s x10':>7} {'ratio':>6} {'MB x1':>8} {'MB x10':>8} {'ratio':>6}")
    worst = 0.0
    for name, ((s1, m1), (s10, m10)) in figures.items():
        print(f"{name:<36} {s1:7.2f} {s10:7.2f} {s10 / s1:6.1f} {m1:8.1f} {m10:8.1f} {m10 / m1:6.1f}")
        worst = max(worst, s10 / s1, m10 / m1)
    return int(worst > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
