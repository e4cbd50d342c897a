"""`tune` and `Tuning`: the best row of a performance table under constraints."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from pyflr.core import fields
from pyflr.core.errors import InputError, refuse, suggest, warn
from pyflr.core.value import FrozenDict, Value, explaining, storable
from pyflr.mse.performance import performance
from pyflr.mse.result import MSEResult
from pyflr.mse.study.grid import Label, text
from pyflr.mse.tuning.limits import Limit, Row, column_problems, limits, shown


def _as_names(value: object, name: str) -> tuple[str, ...]:
    names = [value] if isinstance(value, str) else fields.as_instance(value, name, Sequence)
    return tuple(dict.fromkeys(fields.as_instance(one, f"Each of {name}", str) for one in names))


@storable("Tuning")
@attrs.frozen(kw_only=True, repr=False)
class Tuning(Value):
    """The choice among the scenarios of a performance table, whose ``columns`` hold None for missing.

    The best scenario has the highest ``objective`` (or the lowest, unless ``maximise``) of those that
    keep ``at_most`` and ``at_least``; of equals, the first. With ``by`` there is a best for each value
    of those axes. Make it with `tune` or `solve`.
    """

    columns: Mapping[str, Sequence[Any]] = fields.metadata()
    objective: str = fields.instance(str)
    maximise: bool = fields.flag(True)
    at_most: Mapping[str, float] = fields.numbers_by_name(FrozenDict())
    at_least: Mapping[str, float] = fields.numbers_by_name(FrozenDict())
    by: tuple[str, ...] = fields.checked(_as_names, ())

    def __attrs_post_init__(self) -> None:
        if not (self.columns.get("scenario") and self.columns.get("replicates")):
            raise InputError(
                "Tuning needs rows of a table from performance, with its columns scenario and replicates."
            )
        problems = column_problems(
            [self.objective, *(limit.statistic for limit in constraints(self))], self.columns
        )
        problems += [
            f"there is no axis {k!r}. {suggest(k, self.axes)}" for k in self.by if k not in self.axes
        ]
        if len(set(self.columns["scenario"])) < len(self.columns["scenario"]):
            problems.append("scenarios repeat in the table. Give one row for each, as performance does.")
        refuse("tune", problems)

    @property
    def axes(self) -> tuple[str, ...]:
        """The settings that tell the scenarios apart: the columns before ``replicates``."""
        names = list(self.columns)
        return tuple(name for name in names[: names.index("replicates")] if name != "scenario")

    @property
    def scenario(self) -> str:
        """The name of the best scenario. It is an error if none is feasible."""
        return str(self._only()["scenario"])

    @property
    def settings(self) -> dict[str, Label]:
        """The best scenario's value on each axis."""
        return {axis: self._only()[axis] for axis in self.axes}

    @property
    def statistics(self) -> dict[str, Any]:
        """The rest of the best scenario's row."""
        row = {k: v for k, v in self._only().items() if k not in ("scenario", *self.axes)}
        return {name: np.nan if value is None else value for name, value in row.items()}

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the choice must know."""
        return tuple(
            f"For {name}: {note}" if name else note
            for name, rows in groups(self).items()
            for note in _notes(self, rows)
        )

    def to_frame(self) -> pd.DataFrame:
        """All scenarios, with the further columns ``feasible`` and ``best``."""
        chosen = {row["scenario"] for rows in groups(self).values() if (row := best_of(self, rows))}
        frame = pd.DataFrame({k: [np.nan if v is None else v for v in c] for k, c in self.columns.items()})
        return frame.assign(
            feasible=[feasible(self, row) for row in _rows(self)], best=frame["scenario"].isin(chosen)
        )

    def best(self) -> pd.DataFrame:
        """The best scenario's row, or one for each value of ``by``. Where none is feasible, no row."""
        frame = self.to_frame()
        return frame[frame["best"]].drop(columns=["feasible", "best"]).reset_index(drop=True)

    def _only(self) -> Row:
        rows, *others = groups(self).values()
        if others:
            raise InputError(f"There is a best scenario for each {' and '.join(self.by)}. Use .best().")
        if (row := best_of(self, rows)) is None:
            raise InputError(_none_feasible(self, rows))
        return row

    def __repr__(self) -> str:
        lines = [goal(self)]
        wanted = dict.fromkeys([self.objective, *(limit.statistic for limit in constraints(self))])
        for rows in groups(self).values():
            if row := best_of(self, rows):
                values = ", ".join(f"{k} {shown(row[k])}" for k in wanted if k not in self.axes)
                lines.append(f"Best: {row['scenario']} ({values})")
        return "\n  ".join([*lines, *self.notes])


@explaining
def tune(
    results: pd.DataFrame | Mapping[str, MSEResult],
    *,
    maximise: str | None = None,
    minimise: str | None = None,
    at_most: Mapping[str, float] | None = None,
    at_least: Mapping[str, float] | None = None,
    by: str | Sequence[str] = (),
) -> Tuning:
    """The scenario that is best in one statistic, among those that keep limits on others.

    ``results`` are a study's, or their table from `performance`, which may have gained columns or lost
    rows. ``by`` names axes, such as the recruitment hypothesis, for each value of which to choose anew.
    The choice's ``notes`` are issued as warnings.
    """
    if (maximise is None) == (minimise is None):
        raise InputError('Give exactly one of maximise and minimise, as in maximise="catch_median_long".')
    objective = fields.as_instance(minimise if maximise is None else maximise, "The objective", str)
    limits(at_most, at_least)
    tuning = Tuning(
        columns=as_columns(results if isinstance(results, pd.DataFrame) else performance(results)),
        objective=objective,
        maximise=minimise is None,
        at_most=at_most or {},
        at_least=at_least or {},
        by=by,  # type: ignore[arg-type]
    )
    warn(*tuning.notes)
    return tuning


def as_columns(table: pd.DataFrame) -> dict[str, list[Any]]:
    """A table as plain values."""
    if "scenario" in table.index.names:
        table = table.reset_index()
    return {str(name): [None if pd.isna(v) else v for v in column.tolist()] for name, column in table.items()}


def constraints(tuning: Tuning) -> list[Limit]:
    """All that a scenario must keep."""
    return limits(tuning.at_most, tuning.at_least)


def goal(tuning: Tuning) -> str:
    """What was asked for, in words."""
    kept = " and ".join(map(str, constraints(tuning)))
    return f"{'Highest' if tuning.maximise else 'Lowest'} {tuning.objective}{f' with {kept}' * bool(kept)}"


def _rows(tuning: Tuning) -> list[Row]:
    return [dict(zip(tuning.columns, row, strict=True)) for row in zip(*tuning.columns.values(), strict=True)]


def groups(tuning: Tuning, axes: Sequence[str] | None = None) -> dict[str, list[Row]]:
    """The rows that share a value on ``axes`` (by default ``by``), under its name."""
    found: dict[str, list[Row]] = {}
    for row in _rows(tuning):
        name = ", ".join(f"{axis}={label(row[axis])}" for axis in (tuning.by if axes is None else axes))
        found.setdefault(name, []).append(row)
    return found


def label(value: Label | None) -> str:
    """A value on an axis, as text."""
    return "none" if value is None else text(value)


def feasible(tuning: Tuning, row: Row) -> bool:
    """Whether a scenario keeps every limit and has an objective."""
    return row[tuning.objective] is not None and all(limit.met(row) for limit in constraints(tuning))


def best_of(tuning: Tuning, rows: Sequence[Row]) -> Row | None:
    """The best of ``rows``, if any is feasible."""
    allowed = [row for row in rows if feasible(tuning, row)]
    return (max if tuning.maximise else min)(allowed, key=lambda row: row[tuning.objective], default=None)


def _notes(tuning: Tuning, rows: Sequence[Row]) -> list[str]:
    notes = [
        f"{name} is missing in {count} of {len(rows)} scenarios, which count as infeasible."
        for name in dict.fromkeys([tuning.objective, *(limit.statistic for limit in constraints(tuning))])
        if (count := sum(row[name] is None for row in rows))
    ]
    if (best := best_of(tuning, rows)) is None:
        return [_none_feasible(tuning, rows), *notes]
    if ties := sum(feasible(tuning, r) and r[tuning.objective] == best[tuning.objective] for r in rows) - 1:
        notes.append(f"{ties + 1} feasible scenarios share the best {tuning.objective}; the first was taken.")
    if best.get("failed"):
        notes.append(f"In the best scenario {best['failed']} assessments or decisions failed.")
    return [*_edges(tuning, rows, best), *filter(None, (c.doubt(best) for c in constraints(tuning))), *notes]


def _none_feasible(tuning: Tuning, rows: Sequence[Row]) -> str:
    reach = [
        f"{limit} holds in {sum(map(limit.met, rows))} (the {'lowest' if limit.upper else 'highest'} is "
        f"{shown((min if limit.upper else max)(_numbers(rows, limit.statistic), default=None))})"
        for limit in constraints(tuning)
    ]
    detail = f": {'; '.join(reach)}" * bool(reach)
    return f"None of the {len(rows)} scenarios is feasible, so there is no best{detail}."


def _edges(tuning: Tuning, rows: Sequence[Row], best: Row) -> list[str]:
    ends = []
    for axis in tuning.axes:
        places = {place for row in rows if (place := _place(row[axis])) is not None}
        if len(places) > 1 and (own := _place(best[axis])) in (min(places), max(places)):
            ends.append(f"the {'lowest' if own == min(places) else 'highest'} {axis} ({text(best[axis])})")
    sentence = f"The best scenario lies on the edge of the grid, at {' and '.join(ends)}."
    return [f"{sentence} A better one may lie beyond."] if ends else []


def _place(value: Label | None) -> float | None:
    """Where a value lies on its axis, if it is a number or reads as one, as the bound "20%" does."""
    try:
        return float(str(value).removesuffix("%"))
    except ValueError:
        return None


def _numbers(rows: Sequence[Row], name: str) -> set[float]:
    return {float(row[name]) for row in rows if isinstance(row[name], numbers.Real)}
