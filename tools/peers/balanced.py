"""lightsim2grid, power-grid-model and pandapower on a MATPOWER case."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import lightsim2grid.algorithm as algorithms
import numpy as np
import pandapower
import power_grid_model as pgm
from lightsim2grid import lightsim2grid_cpp as lightsim
from lightsim2grid.network import init_from_matpower
from pandapower.converter.pypower import from_ppc
from trial import TOLERANCE, Array, Samples, Solver

# MATPOWER's columns and bus types.
NUMBER, TYPE, PD, QD, GS, BS, VM, VA, BASE_KV = 0, 1, 2, 3, 4, 5, 7, 8, 9
FROM, TO, R, X, B, TAP, SHIFT, STATUS = 0, 1, 2, 3, 4, 8, 9, 10
PV, SLACK = 2, 3
MOST_ITERATIONS = 100


class Case:
    """A case file of plain tables, with its loads by sample and bus."""

    def __init__(self, path: Path, samples: Samples) -> None:
        text = re.sub(r"%.*", "", path.read_text())
        self.base = float(re.findall(r"mpc\.baseMVA\s*=\s*([^;]+)", text)[0])
        self.tables: dict[str, Any] = {"version": "2", "baseMVA": self.base}
        for name in "bus", "gen", "branch":
            rows = re.findall(rf"mpc\.{name}\s*=\s*\[(.*?)\]", text, re.S)[0].split(";")
            self.tables[name] = np.array([row.split() for row in rows if row.strip()], dtype=float)
        self.bus, self.branch = self.tables["bus"], self.tables["branch"]
        names = [str(int(number)) for number in self.bus[:, NUMBER]]
        self.columns = [names.index(node) for node in samples.nodes]
        self.loaded = np.flatnonzero((self.bus[:, PD] != 0) | (self.bus[:, QD] != 0))
        none = np.zeros(len(samples))
        self.p, self.q = (
            np.column_stack(
                [samples.inputs.get(f"load {names[k]} {part}", none) for k in self.loaded]
            )
            for part in "pq"
        )
        self.start = self.bus[:, VM] * np.exp(1j * np.radians(self.bus[:, VA]))


def solvers(path: Path, samples: Samples, active: bool) -> Iterator[Solver]:
    case = Case(path, samples)
    names = ["NRSing_KLU", "NRSing_KLUStaticPivot", "FDPF_XB_KLU", "FDPF_BX_KLU"]
    for sweep in "InjectionSweep", "ScenarioSweep", "TimeSeries":
        for name in ["NROuter_KLU", "NROuter_KLUStaticPivot"] if active else names:
            for chord in [False, True] if name.startswith("NR") else [False]:
                yield lightsim2grid(case, sweep, name, chord)
    if not np.any(case.bus[:, TYPE] == PV):  # it has no such buses
        for method in "newton_raphson", "iterative_current":
            yield power_grid_model(case, method)
    for recycle in [False] if active else [False, True]:
        yield pandapower_newton(case, active, recycle)


def lightsim2grid(case: Case, kind: str, algorithm: str, chord: bool) -> Solver:
    grid = init_from_matpower(case.tables)
    if "FDPF" in algorithm:
        grid.change_algorithm(algorithm)  # which makes its coefficients
    if "Outer" in algorithm:
        grid.clear_outer_loops()
        grid.add_outer_loop(algorithms.ReactiveLimits(max_reactive_power_mismatch=TOLERANCE))
    sweep = getattr(lightsim, kind + "CPP")(grid)
    sweep.change_algorithm(algorithm)
    sweep.init_from_n_powerflow = True
    if chord:
        config = sweep.get_algo_config()
        scaling, _, *others = config.int_params
        config.int_params = [scaling, int(algorithms.RefactorPolicyType.Chord), *others]
        sweep.set_algo_config(config)
    buses = [load.bus_id for load in grid.get_loads()]
    order = np.searchsorted(case.loaded, buses)
    p, q = np.ascontiguousarray(case.p[:, order]), np.ascontiguousarray(case.q[:, order])

    def solve() -> Array:
        sweep.modify_load_p(p)
        sweep.modify_load_q(q)
        sweep.compute(case.start.copy(), MOST_ITERATIONS, TOLERANCE * case.base)
        voltages: Array = np.abs(sweep.get_voltages())
        return voltages

    settings = f"{kind}, {algorithm}" + (", chord" if chord else "")
    return Solver("lightsim2grid", settings, solve, case.columns)


def power_grid_model(case: Case, method: str) -> Solver:
    # Every bus gets one nominal voltage, as the case's values are in per unit.
    volts, watts = 1e4, case.base * 1e6
    ohms = volts**2 / watts
    data: dict[str, Any] = {}

    def add(kind: str, count: int, **columns: Any) -> None:
        table = pgm.initialize_array("input", kind, count)
        table["id"] = np.arange(count) + sum(map(len, data.values()))
        for name, values in columns.items():
            table[name] = values
        data[kind] = table

    bus, branch = case.bus, case.branch[case.branch[:, STATUS] > 0]
    place = {number: k for k, number in enumerate(bus[:, NUMBER])}
    slack = np.flatnonzero(bus[:, TYPE] == SLACK)
    shunted = np.flatnonzero((bus[:, GS] != 0) | (bus[:, BS] != 0))
    add("node", len(bus), u_rated=volts)
    add(
        "generic_branch",
        len(branch),
        from_node=[place[number] for number in branch[:, FROM]],
        to_node=[place[number] for number in branch[:, TO]],
        from_status=1,
        to_status=1,
        r1=branch[:, R] * ohms,
        x1=branch[:, X] * ohms,
        g1=0,
        b1=branch[:, B] / ohms,
        k=np.where(branch[:, TAP] == 0, 1, branch[:, TAP]),
        theta=np.radians(branch[:, SHIFT]),
    )
    add("source", len(slack), node=slack, status=1, u_ref=bus[slack, VM], sk=1e20)
    g, b = (bus[shunted, column] / case.base / ohms for column in (GS, BS))
    add("shunt", len(shunted), node=shunted, status=1, g1=g, b1=b)
    add("sym_load", len(case.loaded), node=case.loaded, status=1, type=pgm.LoadGenType.const_power)
    model = pgm.PowerGridModel(data)
    update = {"sym_load": {"p_specified": case.p * 1e6, "q_specified": case.q * 1e6}}

    def solve() -> Array:
        voltages: Array = model.calculate_power_flow(
            calculation_method=method,
            error_tolerance=TOLERANCE,
            max_iterations=MOST_ITERATIONS,
            update_data=update,
            output_component_types={"node": ["u_pu"]},
        )["node"]["u_pu"]
        return voltages

    return Solver("power-grid-model", f"batch, {method}", solve, case.columns)


def pandapower_newton(case: Case, active: bool, recycle: bool) -> Solver:
    # With one nominal voltage, its conversion keeps the case's per-unit values exactly.
    bus = case.bus.copy()
    bus[:, BASE_KV] = 100
    bus[:, [PD, QD]] = 0
    net = from_ppc(case.tables | {"bus": bus})
    pandapower.create_loads(net, net.bus.index[case.loaded], case.p[0], case.q[0])
    options: dict[str, Any] = {
        "tolerance_mva": TOLERANCE,  # which it compares with the mismatch in per unit
        "trafo_model": "pi",
        "enforce_q_lims": active,
        "voltage_depend_loads": False,
        "lightsim2grid": False,
        "max_iteration": MOST_ITERATIONS,
    }
    pandapower.runpp(net, **options)
    options |= {"init": "results", "check_connectivity": False}
    if recycle:
        options["recycle"] = {"bus_pq": True, "trafo": False, "gen": False}
    count = min(len(case.p), 100)  # it is slow, and has no batch to fill

    def solve() -> Array:
        voltages = np.empty((count, len(bus)))
        for k in range(count):
            net.load["p_mw"], net.load["q_mvar"] = case.p[k], case.q[k]
            try:
                pandapower.runpp(net, **options)
                voltages[k] = net.res_bus["vm_pu"]
            except pandapower.LoadflowNotConverged:
                voltages[k] = np.inf  # agrees with nothing
        return voltages

    return Solver("pandapower", "numba" + (", recycle" if recycle else ""), solve, case.columns)
