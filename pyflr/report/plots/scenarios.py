"""Choosing, from the many results of a study, those that one plot compares."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from pyflr.core import fields
from pyflr.core.errors import InputError, suggest
from pyflr.mse.result import MSEResult
from pyflr.mse.study.grid import text

if TYPE_CHECKING:
    from pyflr.report.plots.canvas import Canvas

Where = Mapping[str, Any] | None
Cells = dict[str, dict[str, list[MSEResult]]]
_MOST = 12


def _settings(name: str, result: MSEResult) -> dict[str, str]:
    own = {"mode": result.loop.mode, "tac_bounds": getattr(result.loop.tac_bounds, "label", "custom")}
    return own | {axis: text(value) for axis, value in result.scenario.items()} | {"scenario": name}


def choose(
    canvas: Canvas,
    results: Mapping[str, MSEResult],
    *,
    by: str | None,
    usual: str | None,
    where: Where,
    over: str | None = None,
) -> Cells:
    """The results of each stock and each value of the axis ``by``: one, or one for each value of ``over``.

    ``by`` is by default ``usual``, or the results' own names if they are not from a study and are alike
    in that. Any other axis is held at its value in ``where``, or else at its first; a note says which.
    """
    named = [(_settings(name, result), result) for name, result in results.items()]
    for axis, value in fields.as_instance({} if where is None else where, "where", Mapping).items():
        wanted = "none" if value is None else text(value) if isinstance(value, int | float) else str(value)
        levels = list(dict.fromkeys(settings.get(_axis(axis, named), "") for settings, _ in named))
        if wanted not in levels:
            raise InputError(f"No result has {axis}={wanted}. {suggest(wanted, levels[:20])}")
        named = [pair for pair in named if pair[0].get(axis) == wanted]
    if by is None:
        keys = {(result.loop.om.stock.name, settings.get(usual or "")) for settings, result in named}
        by = "scenario" if len(keys) < len(named) and not any(r.scenario for _, r in named) else usual
    cells: dict[str, dict[str, list[tuple[dict[str, str], MSEResult]]]] = {}
    for settings, result in named:
        level = "" if by is None else settings.get(_axis(by, named), "")
        cell = cells.setdefault(result.loop.om.stock.name, {}).setdefault(level, [])
        if not cell or (over and _differ(cell[0][0], settings) == {over}):
            cell.append((settings, result))
    if (count := max(len(cells), *map(len, cells.values()))) > _MOST:
        raise InputError(
            f"This plot has room for {_MOST} stocks or scenarios, not {count}. Choose with where=."
        )
    chosen = [settings for row in cells.values() for cell in row.values() for settings, _ in cell]
    _explain(canvas, chosen, by, over)
    return {stock: {k: [r for _, r in cell] for k, cell in row.items()} for stock, row in cells.items()}


def _axis(axis: str, named: list[tuple[dict[str, str], MSEResult]]) -> str:
    return fields.as_choice(
        axis, "An axis", list(dict.fromkeys(k for settings, _ in named for k in settings))
    )


def _differ(one: Mapping[str, str], other: Mapping[str, str]) -> set[str]:
    return {axis for axis in {*one, *other} - {"scenario"} if one.get(axis) != other.get(axis)}


def _explain(canvas: Canvas, chosen: list[dict[str, str]], by: str | None, over: str | None) -> None:
    levels = {axis: list(dict.fromkeys(one.get(axis, "") for one in chosen)) for axis in chosen[0]}
    held = [
        f"{k}={' or '.join(v)}"
        for k, v in levels.items()
        if k not in (by, "scenario") and (k != over or len(v) == 1)
    ]
    canvas.note(f"Shown: {', '.join(held)}." if held and by != "scenario" else "")
    if over in levels and over != by and len(levels[over]) > 1:
        canvas.note(f"Means over {over}: {', '.join(levels[over])}.")
