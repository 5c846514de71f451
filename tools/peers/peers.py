"""Times gridhull's Monte Carlo beside other tools, and prints a table in Markdown.

Every tool solves the same samples for voltage magnitudes, on one core, to 1e-8. Each is tried with
several settings, and the fastest whose answers agree with gridhull's stands for it. A peer is timed
solving alone, and gridhull as a whole process, with its reading, drawing, statistics and report.
The exit code is 1 if a tool agrees under none of its settings.
"""

import argparse
import csv
import logging
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import balanced
import feeders
import numpy as np
from trial import Samples, Solver


@dataclass(frozen=True)
class Study:
    name: str
    network: str  # under the reference folder's data
    uncertainty: str  # a spread of the loads, or a study file
    modes: tuple[str, ...] = ("fixed", "active")


STUDIES = [
    Study("case69", "matpower/case69.m", "10%", ("fixed",)),
    Study("case118", "matpower/case118.m", "10%"),
    Study("case1354pegase", "matpower/case1354pegase.m", "3%"),
    Study("ieee123", "opendss/ieee123/123Bus/IEEE123Master.dss", "20%"),
    Study("ieee8500", "opendss/ieee8500/Master.dss", "10%"),
    Study("solar123", "opendss/solar123/VoltVar.dss", "opendss/solar123/voltvar.yaml", ("active",)),
]

# Answers agree if every voltage is this close, in per unit. Where controls act, several states
# of rest can exist, and tools whose loops differ need only reach the same one in most samples.
CLOSE = 1e-5
AGREEING_SHARE = {"fixed": 1.0, "active": 0.9}


class Gridhull:
    """Runs one study in one mode."""

    def __init__(self, program: str, data: Path, study: Study, mode: str, out: Path) -> None:
        self.program, self.network, self.out = program, data / study.network, out
        self.flags = [str(data / study.uncertainty)]
        if study.uncertainty.endswith("%"):
            self.flags = [str(self.network), "--load", study.uncertainty]
        self.flags += [
            "--controls",
            mode,
            "--outputs",
            "vm",
            "--method",
            "montecarlo",
            "--workers",
            "1",
        ]

    def call(self, *arguments: str) -> None:
        done = subprocess.run(
            [self.program, *arguments], capture_output=True, text=True, check=False
        )
        if done.returncode != 0:
            sys.exit(f"gridhull {' '.join(arguments)} failed:\n{done.stderr}")

    def run(self, samples: int, *flags: str) -> None:
        self.call("run", *self.flags, "--samples", str(samples), "--out", str(self.out), *flags)

    def samples(self, count: int) -> Samples:
        self.run(count, "--set", "montecarlo.raw=csv")
        with (self.out / "montecarlo.samples.csv").open() as file:
            names, *rows = csv.reader(file)
        columns = dict(zip(names, zip(*rows, strict=True), strict=True))
        inputs, voltages = (
            {
                name.removeprefix(prefix): np.array(cells, dtype=float)
                for name, cells in columns.items()
                if name.startswith(prefix)
            }
            for prefix in ("input ", "vm ")
        )
        return Samples(inputs, list(voltages), np.column_stack(list(voltages.values())))

    def plain_case(self) -> Path:
        """Some case files are programs. A witness of a tiny box is the network as plain tables."""
        out, case = str(self.out / "plain"), self.out / "plain.m"
        box = ["--load", "0.0001%", "--outputs", "p_loss", "--method", "affine"]
        self.call("run", str(self.network), *box, "--out", out)
        self.call("replay", out, "--quantity", "p_loss", "--side", "upper", "--case", str(case))
        return case

    def rate(self, seconds: float) -> float:
        count = 64
        while (taken := timed(lambda: self.run(count))) < seconds:  # noqa: B023
            count = int(count * min(max(1.2 * seconds / taken, 2), 30))
        return count / min(taken, *(timed(lambda: self.run(count)) for _ in range(2)))


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


@dataclass
class Outcome:
    solver: Solver
    agreeing: float  # the share of samples
    difference: float  # the largest in those
    rate: float

    @staticmethod
    def of(solver: Solver, samples: Samples) -> "Outcome":
        voltages = (solver.check or solver.solve)()[:, solver.columns]
        differences = np.max(np.abs(voltages - samples.voltages[: len(voltages)]), axis=1)
        close = differences <= CLOSE
        largest = np.max(differences[close]) if close.any() else np.min(differences)
        return Outcome(
            solver, float(close.mean()), float(largest), len(voltages) / timed(solver.solve)
        )

    def time_again(self, seconds: float) -> None:
        deadline = time.perf_counter() + seconds
        while (start := time.perf_counter()) < deadline:
            count = len(self.solver.solve())
            self.rate = max(self.rate, count / (time.perf_counter() - start))


def best_of_each(solvers: Iterable[Solver], samples: Samples, share: float) -> list[Outcome]:
    tried: dict[str, list[Outcome]] = {}
    for solver in solvers:
        tried.setdefault(solver.package, []).append(Outcome.of(solver, samples))
    return [max(each, key=lambda o: (min(o.agreeing, share), o.rate)) for each in tried.values()]


def compare(gridhull: Gridhull, label: str, mode: str, count: int, seconds: float) -> bool:
    samples, active = gridhull.samples(count), mode == "active"
    if gridhull.network.suffix == ".m":
        solvers = balanced.solvers(gridhull.plain_case(), samples, active)
    else:
        solvers = feeders.solvers(gridhull.network, samples, active)
    outcomes = best_of_each(solvers, samples, AGREEING_SHARE[mode])
    ours = gridhull.rate(seconds)
    print(f"| {label} | {mode} | gridhull | {ours:,.0f} | | | |")
    for o in outcomes:
        o.time_again(seconds)
        tool = f"{o.solver.package} {version(o.solver.package)} ({o.solver.settings})"
        figures = f"{o.rate:,.0f} | {ours / o.rate:.1f} | {o.agreeing:.1%} | {o.difference:.0e}"
        print(f"| | | {tool} | {figures} |", flush=True)
    return all(o.agreeing >= AGREEING_SHARE[mode] for o in outcomes)


def main() -> int:
    parser = argparse.ArgumentParser(prog="tools/peers/run", description=__doc__)
    parser.add_argument("studies", nargs="*", help=", ".join(study.name for study in STUDIES))
    parser.add_argument("--gridhull", required=True, help="the program to time")
    parser.add_argument("--samples", type=int, default=256, help="that peers solve, over and over")
    parser.add_argument("--seconds", type=float, default=3, help="the least length of a timed run")
    options = parser.parse_args()
    if unknown := set(options.studies) - {study.name for study in STUDIES}:
        parser.error(f"there is no study {min(unknown)}")
    if not (reference := os.environ.get("GRIDHULL_REFERENCE_DIR")):
        parser.error(
            "set GRIDHULL_REFERENCE_DIR; CONTRIBUTING.md says where the networks come from"
        )
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)

    print("| Network | Controls | Tool | Samples/s | gridhull's ratio | Agreeing | Within (pu) |")
    print("|---|---|---|---|---|---|---|")
    agreed = True
    for study in STUDIES:
        for mode in study.modes if study.name in (options.studies or [study.name]) else ():
            with tempfile.TemporaryDirectory() as out:
                gridhull = Gridhull(
                    options.gridhull, Path(reference).resolve() / "data", study, mode, Path(out)
                )
                agreed &= compare(gridhull, study.name, mode, options.samples, options.seconds)
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
