"""Where an object's numbers came from."""

import attrs

from pyflr.core.value import Value, storable


@storable("Source")
@attrs.frozen(kw_only=True)
class Source(Value):
    """A file that was read, and the slots that were filled from it.

    ``lines`` holds the line of each year from ``first_year`` on, so that an error found much later
    can still point into the file. A file that was listed but not found has no ``sha256``.
    """

    path: str
    sha256: str
    slots: tuple[str, ...] = ()
    first_year: int = 0
    lines: tuple[int, ...] = ()

    @property
    def years(self) -> range:
        """The years that the file covers."""
        return range(self.first_year, self.first_year + len(self.lines))

    def place(self, year: int) -> str:
        """The file and line that hold ``year``."""
        if year in self.years:
            return f"{self.path}, line {self.lines[year - self.first_year]}"
        return f"{self.path} covers only {self.years[0]}-{self.years[-1]}" if self.lines else self.path
