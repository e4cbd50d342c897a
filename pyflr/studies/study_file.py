"""The TOML file that describes a study. Its keys are the options of ``pyflr mse``."""

import math
import os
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
_SETTINGS = {*_REQUEST, *attrs.fields_dict(Job)}
_TUNE = ("maximise", "minimise", "at_most", "at_least", "by")
_COMMAND_LINE = ("out", "jobs", "scheduler", "restart")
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
            f"{path} is not valid TOML: {error}. Text and ranges need straight quotes, as in fbar = '2-4', "
            "decimals a point, true and false small letters, and a Windows path single quotes or /."
        ) from None
    sections: dict[str, dict[str, Any]] = {"request": {}, "job": {}, "tune": {}}
    problems = []
    for key, value in content.items():
        try:
            section, settings = _entry(key.replace("-", "_"), value, path.parent)
            if set(settings) & set(sections[section]):
                raise InputError(f"{key} is given twice. Keep one.")
            sections[section] |= settings
        except InputError as error:
            problems.append(f"{_place(path, key)}: {error}")
    refuse("use the study file", problems)
    # A study that gains scenarios must keep its kind of blocks, so this cannot depend on their number.
    return StudyFile(sections["request"], {"at_age": False} | sections["job"], sections["tune"])


def _place(path: Path, key: str) -> str:
    start = re.compile(rf"\s*\[?\s*\"?{re.escape(key)}\"?\s*[=\].]")
    lines = (n for n, line in enumerate(read_text(path).lines, 1) if start.match(line))
    return next((f"{path}, line {number}" for number in lines), str(path))


def _entry(key: str, value: Any, folder: Path) -> tuple[str, Mapping[str, Any]]:
    if value == []:
        raise InputError(f"{key} is an empty list. Give values, or leave it out for its default.")
    if key in ("xsa", "tune", "periods") and (stray := set(_table(value, key)) & _SETTINGS):
        raise InputError(f"{min(stray)} stands under [{key}]. Move it above the first heading.")
    if key == "periods":
        value = {name: _range(years, f"Period {name!r}") for name, years in _table(value, key).items()}
    if key in _REQUEST:
        return "request", {_REQUEST[key]: _request_value(key, value, folder)}
    if key in _COMMAND_LINE:
        raise InputError(f"{key} does not change the results, and is no part of a study. Give it as --{key}.")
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


def _range(value: Any, name: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d{1,9}) *- *(\d{1,9})", value) if isinstance(value, str) else None
    return fields.as_range([int(end) for end in found.groups()] if found else value, name)


def _request_value(key: str, value: Any, folder: Path) -> Any:
    if key in ("stock", "tuning"):
        name = fields.as_instance(value, key, str)
        if re.search(r"[\x00-\x1f]", name):
            raise InputError("a backslash in double quotes is an escape. Put the path in single quotes.")
        return folder / os.path.expanduser(name)  # noqa: PTH111 (pathlib's raises for an unknown user)
    if key in ("fbar", "data_years"):
        return _range(value, key)
    if key == "drop_index":
        names = value if isinstance(value, list) else [value]
        return tuple(fields.as_instance(name, key, str) for name in names)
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
