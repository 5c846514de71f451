"""Turns Python's values into the program's flags, studies and files.

It knows no flag and no key of a study: the program checks them.
"""

from __future__ import annotations

import json
import math
import os
import re
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from . import _launcher
from .errors import InputError
from .methods import Method, method

PIPED = "-"  # in place of a file, for a study on the standard input


class Workspace:
    """A temporary folder for one command's files. It lasts as long as this object."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="gridhull-"))
        self.plugins = self.folder / "plugins"
        self.methods: dict[str, Method] = {}
        self._files: list[Path] = []
        weakref.finalize(self, _remove, self.folder, os.getpid())

    def flags(self, keywords: Mapping[str, Any]) -> list[str]:
        """Return the flags for keywords: q_limits=True is --q-limits=true."""
        return [
            f"--{name.replace('_', '-')}={text}"
            for name, value in keywords.items()
            for text in _flag_texts(name, self.plain(value))
        ]

    def case(self, case: Any) -> tuple[str, str]:
        """Return a case's argument, and the text to pipe to the program if it is a dict."""
        plain = self.plain(case)
        if isinstance(plain, dict):
            return PIPED, json.dumps(plain)
        if not isinstance(plain, str):
            raise InputError(f"a case is a path, a dict or a pandapower net, not {case!r}")
        return plain, ""

    def study_file(self, case: Any) -> str:
        """Return the argument for a case that is one of several, and so cannot be piped."""
        argument, piped = self.case(case)
        if piped:
            raise InputError("a study as a dict must be the only case; sweep it over network")
        return argument

    def plain(self, value: Any) -> Any:
        """Return a value as JSON can hold it. Nets, tables and methods go into files."""
        if _is_from(value, "pandapower") and isinstance(value, Mapping):
            return self._write_net(value)
        if _is_from(value, "pandas") and hasattr(value, "columns"):
            return self._write_table(value)
        if hasattr(value, "tolist"):  # numpy's arrays and numbers, and pandas' series
            value = value.tolist()
        if isinstance(value, float) and not math.isfinite(value):
            return str(value)
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, Mapping):
            return {str(key): self.plain(item) for key, item in value.items() if item is not None}
        if isinstance(value, Iterable):
            return [self.plain(item) for item in value]
        if callable(value):
            return self._write_method(value)
        return str(value)

    def _new_file(self, name: str, extension: str) -> Path:
        """Return an unused path. Results are named after the file, so it keeps the name."""
        stem = re.sub(r"[^\w-]+", "_", name)[:60]
        path = self.folder / f"{stem}{extension}"
        if path in self._files:
            path = self.folder / f"{stem}-{len(self._files) + 1}{extension}"
        self._files.append(path)
        return path

    def _write_net(self, net: Any) -> str:
        import pandapower

        path = self._new_file(str(net.get("name") or "net"), ".json")
        path.write_text(pandapower.to_json(net), encoding="utf-8")
        return str(path)

    def _write_table(self, table: Any) -> str:
        path = self._new_file("table", ".csv")
        labelled = table.index.name is not None or table.index.dtype.kind not in "iu"
        table.to_csv(path, index=labelled, index_label=table.index.name or "time")
        return str(path)

    def _write_method(self, given: Any) -> str:
        served = given if isinstance(given, Method) else method(given)
        name = served.description.name
        if (earlier := self.methods.get(name)) is None:
            _launcher.write(served, self.plugins)
            self.methods[name] = served
        elif earlier.function is not served.function:
            raise InputError(f"two methods are called {name}; use gridhull.method(f, name=...)")
        return name


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # a forked worker must leave its parent's folder
        shutil.rmtree(folder, ignore_errors=True)


def _is_from(value: Any, library: str) -> bool:
    """Tell a library's objects without importing it."""
    return any(kind.__module__.partition(".")[0] == library for kind in type(value).__mro__)


def _flag_texts(name: str, value: Any) -> list[str]:
    """Return a flag's value once for each time that the flag is given."""
    if value is None:
        return []
    if isinstance(value, dict):
        return [f"{key}={_text(item)}" for key, item in value.items()]
    if isinstance(value, list):
        texts = [_text(item) for item in value]
        if name == "plugin_dir" or all("=" in text for text in texts):
            return texts
    return [_text(value)]


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))  # as in samples=1e6
    return str(value)
