"""The TOML file that describes a study. Its keys are the options of ``pyflr mse``."""

import math
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from pyflr.core import fields
from pyflr.core.errors import FileFormatError, InputError, refuse, suggest
from pyflr.io.text import read_text
from pyflr.studies.job import Job
from pyflr.studies.preparation import StockRequest

_REQUEST = {"stock": "file", "read": "reader"} | {
    name: name for name in attrs.fields_dict(StockRequest) if name not in ("file", "reader")
}
_TUNE = ("maximise", "minimise", "at_most", "at_least", "by")
_MOST_STEPS = 10_000


@attrs.frozen
class StudyFile:
    """The fields of a `StockRequest` and a `Job`, and the arguments of `tune`, as far as they are given."""

    request: Mapping[str, Any]
    job: Mapping[str, Any]
    tune: Mapping[str, Any]


def read_study(path: Path) -> StudyFile:
    """Read and check a study file. File names in it are relative to it."""
    try:
        content = tomllib.loads("\n".join(read_text(path).lines))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise FileFormatError(
            f"{path} is not valid TOML: {error}. Text needs quotes, and a Windows path single quotes or /."
        ) from None
    sections: dict[str, dict[str, Any]] = {"request": {}, "job": {}, "tune": {}}
    problems = []
    for key, value in content.items():
        try:
            section, settings = _entry(key.replace("-", "_"), value, path.parent)
            sections[section] |= settings
        except InputError as error:
            problems.append(f"{_place(path, key)}: {error}")
    refuse("use the study file", problems)
    # A grid may have hundreds of scenarios, and their results at age would fill gigabytes.
    return StudyFile(sections["request"], {"at_age": False} | sections["job"], sections["tune"])


def _place(path: Path, key: str) -> str:
    start = re.compile(rf"\s*\[?\s*\"?{re.escape(key)}\"?\s*[=\].]")
    lines = (n for n, line in enumerate(read_text(path).lines, 1) if start.match(line))
    return next((f"{path}, line {number}" for number in lines), str(path))


def _entry(key: str, value: Any, folder: Path) -> tuple[str, Mapping[str, Any]]:
    if key in _REQUEST:
        return "request", {_REQUEST[key]: _request_value(key, value, folder)}
    if key == "tune":
        return key, {fields.as_choice(k, "A key of tune", _TUNE): v for k, v in _table(value, key).items()}
    if key not in (known := attrs.fields_dict(Job)):
        raise InputError(f"there is no setting {key!r}. {suggest(key, [*_REQUEST, *known, 'tune'])}")
    setting: dict[str, Any] = {key: _axes(_table(value, key)) if key == "grid" else _stepped(value, key)}
    Job(**setting)
    return "job", setting


def _table(value: Any, name: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a table: put its keys under the heading [{name}].")
    return value


def _request_value(key: str, value: Any, folder: Path) -> Any:
    if key in ("stock", "tuning"):
        return folder / fields.as_instance(value, key, str)
    if key in ("fbar", "data_years"):
        found = re.fullmatch(r"(\d{1,9})-(\d{1,9})", value) if isinstance(value, str) else None
        return fields.as_range([int(end) for end in found.groups()] if found else value, key)
    if key in ("xsa", "read"):
        return {
            k: folder / v if k == "output" and isinstance(v, str) else v
            for k, v in _table(value, key).items()
        }
    checks = {"plusgroup": fields.as_integer, "reassess": fields.as_flag}
    return checks[key](value, key) if key in checks else fields.as_instance(value, key, str)  # type: ignore[operator]


def _axes(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """TOML nests a dotted key unless it is quoted; both mean a path here."""
    axes: dict[str, Any] = {}
    for key, given in table.items():
        value = _stepped(given, prefix + key)
        if isinstance(value, Mapping):
            axes |= _axes(value, f"{prefix}{key}.")
        else:
            values = value if isinstance(value, list) else [value]
            axes[prefix + key] = [None if item == "none" else item for item in values]
    return axes


def _stepped(value: Any, name: str) -> Any:
    """``{from = 0.2, to = 0.4, step = 0.1}`` as its list; anything else as it is."""
    if not isinstance(value, Mapping) or not {"from", "to", "step"} & set(value):
        return value
    if set(value) != {"from", "to", "step"}:
        raise InputError(f"a range of {name} needs exactly the keys from, to and step.")
    first = fields.as_number(value["from"], f"{name}: from")
    last = fields.as_number(value["to"], f"{name}: to", least=first)
    step = fields.as_number(value["step"], f"{name}: step", above=(last - first) / _MOST_STEPS)
    return [float(f"{first + i * step:.12g}") for i in range(math.floor((last - first) / step + 1e-9) + 1)]
