"""`Choices`: the record of every setting of a job, who chose it, and how to change it."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import pandas as pd


class Choice(NamedTuple):
    """One setting. ``why`` is "given" if the user set it; ``option`` is the flag that does."""

    setting: str
    value: str
    why: str
    option: str


class Choices(list[Choice]):
    """The settings in the order in which they were settled."""

    def add(self, setting: str, value: object, why: str, option: str = "", *, given: bool = False) -> None:
        """Record a setting, with the reason for its default unless it was ``given``."""
        self.append(Choice(setting, str(value), "given" if given else why, option))

    def table(self) -> pd.DataFrame:
        """All settings, for a report."""
        import pandas as pd

        return pd.DataFrame(self, columns=["Setting", "Value", "Why", "Set with"])
