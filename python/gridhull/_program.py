"""Finds the gridhull program, and runs it to its end."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path

from ._progress import Bars
from .protocol import Error

_EVENT, _WARNING, _FAILURE = '{"event":', "warning: ", "gridhull: "
_SECONDS_TO_STOP = 10  # enough to end plugins and save a checkpoint


def find() -> str:
    """Return the program that GRIDHULL names, or else the wheel's own, or else that on PATH."""
    if named := os.environ.get("GRIDHULL"):
        if found := shutil.which(named):
            return found
        raise Error(f"GRIDHULL is {named!r}, which is not a program; correct it or unset it")
    if found := _installed() or shutil.which("gridhull"):
        return found
    raise Error("the gridhull program is missing; install the wheel, or name it in GRIDHULL")


def _installed() -> str | None:
    name = "gridhull.exe" if sys.platform == "win32" else "gridhull"
    try:
        recorded = metadata.files("gridhull") or []
    except metadata.PackageNotFoundError:
        return None
    # pip install --target moves the program after it has written the record.
    places = [Path(__file__).parent.parent / "bin" / name]
    places += [Path(file.locate()) for file in recorded if file.name == name]
    return next((str(place.resolve()) for place in places if place.is_file()), None)


def environment() -> dict[str, str]:
    """Return variables under which a plugin's python3 is this interpreter, as after activate."""
    folders = [str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)]
    return {**os.environ, "PATH": os.pathsep.join(folders)}


@dataclass
class Outcome:
    """How the program ended, and what it said."""

    code: int = 0
    summary: str = ""
    message: str = ""
    warnings: list[str] = field(default_factory=list)


def execute(arguments: Sequence[str], study: str, bars: Bars, *, echo_plugins: bool) -> Outcome:
    """Run the program with a study's text as its input. No exception leaves it running."""
    variables = {**environment(), "GRIDHULL_PROGRESS": "json"}
    if echo_plugins:
        variables["GRIDHULL_PLUGIN_LOG"] = "1"
    outcome = Outcome()
    with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as printed:
        given.write(study.encode())
        given.seek(0)
        with subprocess.Popen(
            [find(), *arguments],
            stdin=given,
            stdout=printed,
            stderr=subprocess.PIPE,
            env=variables,
            encoding="utf-8",
            errors="replace",
        ) as process:
            try:
                _listen(process.stderr or (), bars, outcome)
                outcome.code = process.wait()
            finally:
                _stop(process)
                bars.close()
        printed.seek(0)
        outcome.summary = printed.read().decode(errors="replace").strip()
    return outcome


def _listen(lines: Iterable[str], bars: Bars, outcome: Outcome) -> None:
    for line in lines:
        printed, marker, event = line.partition(_EVENT)
        if marker and _show(marker + event, bars):
            sys.stderr.write(printed)  # a plugin's unfinished line
        elif line.startswith(_WARNING):
            outcome.warnings.append(line.removeprefix(_WARNING).strip())
        elif line.startswith(_FAILURE) or outcome.message:
            outcome.message += line.removeprefix(_FAILURE)
        else:
            sys.stderr.write(line)


def _show(text: str, bars: Bars) -> bool:
    """Draw an event, and return whether the text was one."""
    try:
        event = json.loads(text)
        if event["event"] == "finished":
            bars.finish(event["step"])
        else:
            bars.advance(event["step"], event.get("stage", ""), event["done"], event["total"])
    except (ValueError, KeyError):
        return False
    return True


def _stop(process: subprocess.Popen[str]) -> None:
    """End the program, which ends its plugins.

    A terminal has already sent it Ctrl-C, and a second one would cost the checkpoint. So it is
    sent SIGTERM, which it takes any number of times.
    """
    if process.poll() is not None:
        return
    try:
        process.terminate()
        process.communicate(timeout=_SECONDS_TO_STOP)
    except subprocess.TimeoutExpired:
        pass
    finally:
        process.kill()
        process.wait()
