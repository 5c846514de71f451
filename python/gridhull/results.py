"""A folder of results, as tables and plots."""

from __future__ import annotations

import hashlib
import html
import json
import os
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from .errors import InputError
from .protocol import Error

# A plugin imports this package too, and should not wait for pandas and matplotlib.
if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

RECORD = "results.json"
_FORMAT, _NEWEST_VERSION = "gridhull results", 2
_LARGE_FILE = 32 << 20


class Results(Mapping[str, "DataFrame"]):
    """What a command wrote. results["affine"] is the table affine.csv, and list(results) has all.

    folder is where the files are, record is results.json, and summary is what the program printed.
    """

    def __init__(self, folder: Path | None, record: dict[str, Any], summary: str = "") -> None:
        self.folder, self.record = folder, record
        self.summary = summary or self._describe()
        self._workspace: object = None  # keeps a temporary folder in being
        self._hashes: dict[str, str] = {f["path"]: f["sha256"] for f in record.get("files", [])}
        self._tables = {
            name.rpartition(".")[0]: name
            for name in self._hashes
            if name.endswith((".csv", ".parquet"))
        }
        # Small files are read now, so that a later run into the same folder does not change them.
        self._contents: dict[str, bytes] = {}
        for name in self._hashes:
            path = self._path(name)
            if not name.endswith(".bin") and path.is_file() and path.stat().st_size < _LARGE_FILE:
                self._contents[name] = path.read_bytes()

    def __getitem__(self, name: str) -> DataFrame:
        from . import _tables

        if name not in self._tables:
            raise KeyError(f"there is no table {name!r}; the tables are {', '.join(self)}")
        return _tables.parse(self._tables[name], self._content(self._tables[name]))

    def __contains__(self, name: object) -> bool:
        return name in self._tables

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def __eq__(self, other: object) -> bool:
        return self is other  # Mapping's own would compare DataFrames, which has no answer

    def __hash__(self) -> int:
        return id(self)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_workspace": None}

    def __repr__(self) -> str:
        return self.summary

    def _repr_html_(self) -> str:
        tables = html.escape(", ".join(self))
        return f"<pre>{html.escape(self.summary)}</pre><p>Tables: <code>{tables}</code></p>"

    @property
    def status(self) -> str:
        """done, unproved or failed."""
        return str(self.record.get("status", "done"))

    @property
    def steps(self) -> list[str]:
        """The names of the steps that gave a table."""
        names = dict.fromkeys(step["name"] for step in self.record.get("steps") or [])
        return [name for name in names if name in self]

    def table(self, name: str, quantity: str, **where: Any) -> DataFrame:
        """Return one quantity's rows by element: results.table("affine", "vm").loc[53].

        A feeder's rows are by element and phase. Keywords keep the rows with those values.
        """
        rows = self[name]
        if not (rows["quantity"] == quantity).any():
            held = ", ".join(rows["quantity"].dropna().unique())
            raise KeyError(f"{name} has no rows for {quantity!r}; it has {held}")
        for column, value in {"quantity": quantity, **where}.items():
            rows = rows[rows[column] == value]
        rows = rows.drop(columns="quantity").infer_objects()
        if rows["phase"].isna().all():
            return rows.drop(columns="phase").set_index("element")
        return rows.set_index(["element", "phase"])

    def plot(self, quantity: str = "vm", *, ax: Axes | None = None, **where: Any) -> Axes:
        """Draw each step's range of a quantity at each element, with the limits.

        Keywords keep the rows with those values, as in phase=1, or load="5%" for a sweep's point.
        """
        from . import _plots

        return _plots.ranges(self, quantity, ax, where)

    def plot_distribution(
        self, quantity: str, element: int | str, *, ax: Axes | None = None, **where: Any
    ) -> Axes:
        """Draw one output's distribution function by each step that has one, and proved bounds."""
        from . import _plots

        return _plots.distribution(self, quantity, ax, {"element": element, **where})

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Copy the files, report.html among them, to a new or empty folder."""
        target = Path(folder)
        if target.is_file() or (target.exists() and any(target.iterdir())):
            raise InputError(f"{target} is not an empty folder; choose a new one")
        target.mkdir(parents=True, exist_ok=True)
        try:
            for name in self._hashes:
                (target / Path(name).name).write_bytes(self._content(name))
        except Error:
            shutil.rmtree(target)
            raise
        (target / RECORD).write_text(json.dumps(self.record, indent=2) + "\n", encoding="utf-8")
        return target

    def _path(self, name: str) -> Path:
        return (self.folder or Path()) / Path(name).name

    def _content(self, name: str) -> bytes:
        path, data = self._path(name), self._contents.get(name)
        if data is None and path.is_file():
            data = path.read_bytes()
        if data is None or hashlib.sha256(data).hexdigest() != self._hashes[name]:
            raise Error(f"{path} is missing, or is no longer what the run wrote; run it again")
        return data

    def _describe(self) -> str:
        lines = [f"Results in {self.folder}: {self.status}"]
        for step in self.record.get("steps") or []:
            settings = "".join(f", {s['name']} {s['value']}" for s in step.get("sweep", []))
            verdicts = "".join(f", {n} {kind}" for kind, n in step.get("verdicts", {}).items())
            lines.append(f"  {step['name']}{settings}: {step['status']}{verdicts}")
        shown = 20
        if len(lines) > shown:
            lines[shown:] = [f"  and {len(lines) - shown} more"]
        return "\n".join(lines + [f"warning: {w}" for w in self.record.get("warnings") or []])


class Margin(Results):
    """What margin found. Its scales are shares of the box: 1.5 is 150% of each spread."""

    @property
    def safe(self) -> float | None:
        """The largest scale at which every limit that the nominal case keeps is proved safe."""
        return max(self._scales("safe"), default=None)

    @property
    def violated(self) -> float | None:
        """The smallest scale at which a scenario violates one of those limits."""
        return min(self._scales("violated"), default=None)

    def _scales(self, verdict: str) -> list[float]:
        if "margin.trials" not in self:
            return []
        trials = self["margin.trials"]
        return [float(scale) for scale in trials["trial_scale"][trials["verdict"] == verdict]]


class Bench(Results):
    """What bench found. results["bench"] has a row for each run and quantity."""

    @property
    def latex(self) -> str:
        """The table for a paper."""
        return self._content("bench.tex").decode()

    @property
    def markdown(self) -> str:
        """The same table in Markdown."""
        return self._content("bench.md").decode()

    def _repr_markdown_(self) -> str | None:
        return self.markdown if "bench" in self else None

    def _repr_html_(self) -> Any:
        return None if "bench" in self else super()._repr_html_()

    def plot_cost(self, quantity: str = "vm", cost: str = "cpu_seconds") -> Figure:
        """Draw error against cost, cpu_seconds or solves, with a panel for each case."""
        from . import _plots

        return _plots.error_against_cost(self["bench.summary"], quantity, cost)


_R = TypeVar("_R", bound=Results)


def read(folder: str | os.PathLike[str]) -> Results:
    """Open the results that a command stored in a folder."""
    return open_folder(Results, Path(folder).absolute(), "", None)


def open_folder(kind: type[_R], folder: Path | None, summary: str, workspace: object) -> _R:
    """Return a folder's results, or none where a command had nothing to store."""
    record = _read_record(folder) if folder else {}
    names = {file["path"] for file in record.get("files", [])}
    fitting: type[Any] = kind
    if kind is Results:
        fitting = (
            Bench if "bench.csv" in names else Margin if "margin.trials.csv" in names else kind
        )
    results: _R = fitting(folder, record, summary)
    results._workspace = workspace
    return results


def _read_record(folder: Path) -> dict[str, Any]:
    path = folder / RECORD
    if not path.is_file():
        raise InputError(f"{folder} has no {RECORD}; give the folder that a run wrote")
    try:
        record = json.loads(path.read_bytes())
    except ValueError:
        record = None
    if not isinstance(record, dict) or record.get("format") != _FORMAT:
        raise InputError(f"{path}: gridhull did not write this, or it is damaged; run it again")
    if record["version"] > _NEWEST_VERSION:
        raise InputError(f"{path} has version {record['version']}; upgrade gridhull to read it")
    return record
