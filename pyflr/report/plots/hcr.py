"""Harvest control rules."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from pyflr.core import fields
from pyflr.core.errors import InputError
from pyflr.manage.hcr import HCR
from pyflr.report import style
from pyflr.report.plots import series
from pyflr.report.plots.registry import plots

if TYPE_CHECKING:
    from pyflr.report.plots.canvas import Canvas

_BENDS = {"b_lim": "--", "b_trigger": ":", "rebuild_to": "-."}


@plots(HCR, "rule", several=True)
def rule(canvas: Canvas, rules: Mapping[str, HCR], *, ssb_max: float | None = None, units: str = "") -> None:
    """Fbar, or catch, against SSB up to ``ssb_max``. A rule knows no stock, so ``units`` names its unit."""
    if len(of_catch := {hcr.catch is not None for hcr in rules.values()}) > 1:
        raise InputError("Rules for F and rules for catch cannot share a plot. Plot them one by one.")
    bends = [value for hcr in rules.values() for name in _BENDS if (value := getattr(hcr, name))]
    if ssb_max is None and not bends and any(hcr.function for hcr in rules.values()):
        raise InputError("A rule that is a function does not say which SSB matters. Give ssb_max=.")
    top = 2 * max(bends, default=0.5) if ssb_max is None else fields.as_number(ssb_max, "ssb_max", above=0)
    # Either side of each bend, so that corners and steps are exact.
    ssb = np.unique([*np.linspace(0, top, 201), *bends, *np.nextafter(bends, 0)])
    ssb, ax = ssb[ssb <= top], canvas.panel((6.5, 3.8))
    for i, (name, hcr) in enumerate(rules.items()):
        # A catch follows the same slope as an F.
        level = (hcr if hcr.catch is None else hcr.replace(catch=None, f_target=hcr.catch)).fbar(ssb)
        look = {"color": style.colour(i), "linestyle": style.dashes(i)}
        ax.plot(ssb, level, color=look["color"], linestyle=look["linestyle"], linewidth=2, clip_on=False)
        if len(rules) > 1:
            canvas.key(series.key_line(name, look["color"], linestyle=look["linestyle"]))
        if hcr.rebuild_to is not None:
            floor = style.rounded(hcr.rebuild_to)
            canvas.note(f"Advice is cut further if that is needed to leave an SSB of {floor}.")
    unit = fields.as_instance(units, "units", str)
    y = style.with_unit("Catch", unit) if True in of_catch else style.with_unit("Fbar", "f")
    series.finish(ax, style.with_unit("SSB", unit), y, whole_x=False)
    for name, dash in _BENDS.items():
        if len(rules) == 1 and (value := getattr(hcr, name)):
            label = f"{name} = {style.rounded(value)}"
            canvas.key(ax.axvline(value, color=style.GREY, linestyle=dash, linewidth=1, label=label))
    ax.set(xlim=(0, top), ylim=(0, 1.1 * ax.get_ylim()[1]))
    if ssb_max is None and not bends:
        ax.set_xticks([0])
