"""Solves every snapshot script under a folder with OpenDSS, for TestSurvey.

usage: survey.py SCRIPTS ANSWERS

ANSWERS gets a JSON file for each script that the engine solves, and keeps
those that it has. The scripts write their own reports beside themselves, so
give it a copy of them.
"""

from __future__ import annotations

import json
import math
import multiprocessing
import os
import re
import sys
from pathlib import Path
from urllib.parse import quote

import opendssdirect as dss

SECONDS = 120
INCLUDE = re.compile(r"^\s*(redirect|compile)\s+[(\"'\[]?([^)\"'\]!\n]+)", re.I | re.M)
CIRCUIT = re.compile(r"^\s*new\s+(object\s*=\s*)?\"?circuit\.", re.I | re.M)
OTHER_MODE = re.compile(r"^\s*(set|solve)\b[^!\n]*\bmode\s*=\s*[^s\s]", re.I | re.M)
COMMENT = re.compile(r"^/\*.*?\*/", re.S | re.M)
# With their default tolerances, inverter controls stop well short of rest.
TIGHTEN = [
    "set tolerance=1e-10 maxiterations=1000 maxcontroliter=5000",
    "batchedit invcontrol..* voltagechangetolerance=1e-9 varchangetolerance=1e-9"
    " activepchangetolerance=1e-9 deltaq_factor=0.2 deltap_factor=0.2 eventlog=no",
]


def whole_text(script: Path, files: dict[str, Path], depth: int = 0) -> str:
    """Return a script with all that it includes."""
    text = COMMENT.sub("", script.read_text(encoding="latin-1"))
    folder = script.parent
    for command, name in INCLUDE.findall(text) if depth < 10 else []:
        path = os.path.normpath(folder / name.strip().replace("\\", "/")).lower()
        if found := files.get(path) or files.get(path + ".dss"):
            text += "\n" + whole_text(found, files, depth + 1)
            folder = found.parent if command.lower() == "compile" else folder
    return text


def solve(script: Path, answer: Path) -> None:
    dss.Basic.AllowEditor(False)
    dss.Basic.AllowForms(False)
    dss.Basic.AllowDOScmd(False)
    result: dict[str, object] = {}
    try:
        dss.Text.Command(f'compile "{script}"')
        dss.Text.Commands([*TIGHTEN, "solve"])
        parts = dss.Circuit.AllBusVolts()
        volts = [math.hypot(*parts[k : k + 2]) for k in range(0, len(parts), 2)]
        bases = {}
        for bus in dss.Circuit.AllBusNames():
            dss.Circuit.SetActiveBus(bus)
            bases[bus] = dss.Bus.kVBase()
        if dss.Solution.Converged() and all(map(math.isfinite, volts)) and any(volts):
            by_node = dict(zip(dss.Circuit.AllNodeNames(), volts, strict=True))
            result = {"volts": by_node, "bases": bases}
    except dss.DSSException as error:
        result = {"error": str(error)}
    answer.write_text(json.dumps(result), encoding="utf-8")


def main() -> None:
    scripts, answers = (Path(name).resolve() for name in sys.argv[1:])
    answers.mkdir(exist_ok=True)
    files = {str(path).lower(): path for path in scripts.rglob("*") if path.is_file()}
    for script in sorted(path for name, path in files.items() if name.endswith(".dss")):
        answer = answers / (quote(str(script.relative_to(scripts)), safe="") + ".json")
        text = "" if answer.exists() else whole_text(script, files)
        if CIRCUIT.search(text) and not OTHER_MODE.search(text):
            # A process of its own gives each script a fresh engine, and survives a crash.
            process = multiprocessing.Process(target=solve, args=(script, answer))
            process.start()
            process.join(SECONDS)
            process.kill()


if __name__ == "__main__":
    main()
