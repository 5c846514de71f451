"""Runs lists of commands in OpenDSS, one after another, and prints its state after each as JSON."""

from __future__ import annotations

import json
import math
import sys
from pathlib import Path

import opendssdirect as dss


def state() -> dict[str, object]:
    parts = dss.Circuit.AllBusVolts()
    volts = [math.hypot(*parts[k : k + 2]) for k in range(0, len(parts), 2)]
    if not dss.Solution.Converged() or not all(map(math.isfinite, volts)):
        return {"error": "no solution"}
    positions: dict[str, float] = {}
    for _ in dss.RegControls:
        name = "regcontrol." + dss.RegControls.Name()
        dss.Transformers.Name(dss.RegControls.Transformer())
        dss.Transformers.Wdg(dss.RegControls.TapWinding())
        positions[name] = dss.Transformers.Tap()
    for _ in dss.Capacitors:
        positions["capacitor." + dss.Capacitors.Name()] = sum(dss.Capacitors.States())
    by_node = dict(zip(dss.Circuit.AllNodeNames(), volts, strict=True))
    return {"volts": by_node, "positions": positions}


def run(commands: list[str]) -> dict[str, object]:
    try:
        for command in commands:
            dss.Text.Command(command)
        return state()
    except dss.DSSException as error:
        return {"error": str(error)}


if __name__ == "__main__":
    dss.Basic.AllowEditor(False)
    dss.Basic.AllowForms(False)
    jobs = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    json.dump([run(commands) for commands in jobs], sys.stdout)
