"""OpenDSS on a feeder's own script."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import opendssdirect
from trial import TOLERANCE, Array, Samples, Solver


def solvers(path: Path, samples: Samples, active: bool) -> Iterator[Solver]:
    """The samples become load shapes, so that a step in time sets every load inside the engine."""
    dss = opendssdirect.NewContext()
    dss.Basic.AllowEditor(False)
    dss.Basic.AdvancedTypes(True)
    here = os.getcwd()
    dss(f'redirect "{path}"')
    os.chdir(here)
    # Its inverters' loop cannot settle more finely than the power flow inside it.
    if any(name.lower().startswith("invcontrol.") for name in dss.Circuit.AllElementNames()):
        dss("batchedit invcontrol..* voltagechangetolerance=1e-6 varchangetolerance=1e-5")
    dss(f"set tolerance={TOLERANCE} maxiterations=1000 maxcontroliter=2000\nsolve")
    taps = {regulator.Name(): regulator.TapNumber() for regulator in dss.RegControls}
    steps = {capacitor.Name(): capacitor.States() for capacitor in dss.Capacitors}

    def follow(element: str, shares: list[Array]) -> None:
        shape = element.replace(".", "_")
        dss(f"new loadshape.{shape} npts={len(samples)} interval=1")
        dss.LoadShape.Name(shape)
        for setter, share in zip([dss.LoadShape.PMult, dss.LoadShape.QMult], shares, strict=False):
            setter(np.ascontiguousarray(share))
        dss(f"edit {element} yearly={shape}")

    for name, kw, kvar in [(load.Name(), load.kW(), load.kvar()) for load in dss.Loads]:
        parts = {f"load load.{name} p": kw, f"load load.{name} q": kvar}
        if shares := [
            1e3 * samples.inputs[n] / own for n, own in parts.items() if n in samples.inputs
        ]:
            dss(f"edit load.{name} status=variable")
            follow(f"load.{name}", shares)
    for name, kw in [(pv.Name(), pv.Pmpp() * pv.Irradiance()) for pv in dss.PVsystems]:
        if (power := samples.inputs.get(f"gen pvsystem.{name} p")) is not None:
            follow(f"pvsystem.{name}", [1e3 * power / kw])
    dss(f"set mode=yearly number=1 stepsize=1h controlmode={'static' if active else 'off'}")
    nodes = list(dss.Circuit.AllNodeNames())

    def solve(from_nominal: bool) -> Array:
        voltages = np.empty((len(samples), len(nodes)))
        dss.Solution.DblHour(0)
        for k in range(len(samples)):
            if from_nominal:
                for regulator in dss.RegControls:
                    regulator.TapNumber(taps[regulator.Name()])
                for capacitor in dss.Capacitors:
                    capacitor.States(steps[capacitor.Name()])
                for control in dss.CapControls:
                    control.Reset()
            dss.Solution.Solve()
            voltages[k] = dss.Circuit.AllBusMagPu()
        return voltages

    # gridhull starts each sample from the nominal positions. OpenDSS is not timed doing so.
    place = {node: k for k, node in enumerate(nodes)}
    columns = [place[node.lower()] for node in samples.nodes]
    check = partial(solve, True) if active else None
    yield Solver("OpenDSSDirect.py", "yearly mode", partial(solve, False), columns, check)
