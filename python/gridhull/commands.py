"""The program's commands as functions. Each takes that command's flags as keywords."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from . import _program
from ._arguments import Workspace
from ._progress import Bars
from .errors import InputError, RunError, RunWarning, VerdictError
from .results import RECORD, Bench, Margin, Results, open_folder

Case = str | os.PathLike[str] | Mapping[str, Any]
"""A network's or study's file, builtin:<name>, a study as a dict, or a pandapower net."""

_R = TypeVar("_R", bound=Results)
_DONE, _BAD_INPUT, _UNPROVED, _VERDICT = 0, 2, 3, 4


def run(case: Case | None = None, *, progress: bool | None = None, **flags: Any) -> Results:
    """Find how far voltages, flows and losses can move. Without a case, run the demo.

        run("case118.m", load="10%", method=["affine", my_method], set={"affine.refine": "1%"})

    Results go to a temporary folder unless out names one. Bars are shown in a terminal or a
    notebook, unless progress says otherwise.
    """
    return _call(Results, "run", [] if case is None else [case], flags, progress)


def solve(case: Case, **flags: Any) -> Results:
    """Solve the nominal power flow. Its table is results["nominal"]."""
    return _call(Results, "solve", [case], flags, progress=False)


def margin(case: Case, *, progress: bool | None = None, **flags: Any) -> Margin:
    """Find how far the uncertainty can grow before a limit is passed."""
    return _call(Margin, "margin", [case], flags, progress)


def capacity(case: Case, *, progress: bool | None = None, **flags: Any) -> Results:
    """Find how much power can be added at buses. Its table is results["capacity"]."""
    return _call(Results, "capacity", [case], flags, progress)


def bench(*cases: Case, progress: bool | None = None, **flags: Any) -> Bench:
    """Score methods against references, on cases or on a built-in suite.

    bench("builtin:case69", load="10%", method=[mine, "montecarlo"], over={"samples": [100, 1000]})
    """
    return _call(Bench, "bench", cases, flags, progress)


def merge(*folders: str | os.PathLike[str], progress: bool | None = None, **flags: Any) -> Results:
    """Join the shards of a run or a bench."""
    return _call(Results, "merge", folders, flags, progress)


def _call(
    kind: type[_R], command: str, cases: Sequence[Any], flags: dict[str, Any], progress: bool | None
) -> _R:
    workspace = Workspace()
    if len(cases) == 1:
        argument, study = workspace.case(cases[0])
        arguments = [argument]
    else:
        arguments, study = [workspace.study_file(case) for case in cases], ""
    named = _out_folder(command, cases, flags)
    if flags.get("shard") and not named:
        raise InputError("a shard is of use only where it can be merged; give out= a folder for it")
    folder = named or workspace.folder / "results"
    options = workspace.flags({**flags, "out": folder})
    if workspace.methods:
        options.insert(0, f"--plugin-dir={workspace.plugins}")
    before = _stamps(folder)
    outcome = _program.execute(
        [command, *options, "--", *arguments],
        study,
        Bars(progress),
        echo_plugins=bool(workspace.methods),
    )
    written = [place for place, stamp in _stamps(folder).items() if stamp != before.get(place)]
    message = _reworded(outcome.message, workspace) or f"the program ended with code {outcome.code}"
    for warning in outcome.warnings + [message] * (outcome.code == _UNPROVED):
        warnings.warn(_reworded(warning, workspace), RunWarning, stacklevel=3)
    if outcome.code == _BAD_INPUT:
        raise InputError(message)
    summary = outcome.summary
    if folder.parent == workspace.folder:
        summary = re.sub(
            r"\s*Results are in\s.*(\n  .*)*", "", summary
        )  # a path that will not last
    if outcome.code in (_DONE, _UNPROVED):
        return open_folder(kind, folder if written else None, summary, workspace)
    error = VerdictError(message) if outcome.code == _VERDICT else RunError(message)
    if written:
        error.results = open_folder(kind, written[0], summary, workspace)
    raise error


def _out_folder(command: str, cases: Sequence[Any], flags: Mapping[str, Any]) -> Path | None:
    """Return the folder that a keyword, the variable or a dict's own key asks for."""
    # A study's folder is for its runs. Other commands write beside it, as they do from a file.
    suffix = {"run": "", "solve": "-nominal"}.get(command, f"-{command}")
    in_studies = [
        f"{Path(case['out']).absolute()}{suffix}"
        for case in cases
        if isinstance(case, Mapping) and case.get("out")
    ]
    named = next(filter(None, [flags.get("out"), os.getenv("GRIDHULL_OUT"), *in_studies]), None)
    return Path(named).absolute() if named else None


def _stamps(folder: Path) -> dict[Path, tuple[int, int]]:
    """Identify the records in a folder, so that earlier results are never taken for new ones."""
    stamps = {}
    for place in folder, folder / "partial":
        if (place / RECORD).is_file():
            status = (place / RECORD).stat()
            stamps[place] = status.st_ino, status.st_mtime_ns
    return stamps


def _reworded(message: str, workspace: Workspace) -> str:
    """Drop --help, and the places in files that the user never saw: a dict's and a net's."""
    folder = re.escape(f"{workspace.folder}{os.sep}")
    message = re.sub(folder + r"([\w-]+)\.json(:\d+)?", r"\1", message)
    return re.sub(r"<stdin>\.json(:\d+)?: |\nRun '.*' for usage\.", "", message).strip()
