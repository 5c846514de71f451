import os
import subprocess
import sys
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import pandas as pd
import pytest
from chaos import chaos
from cumulants import cumulants

import gridhull

CASE = "builtin:case14"


def test_a_method_gets_arrays_and_matrices_that_agree_with_the_solver():
    """A failed assertion in the method fails the run."""

    def probe(problem: gridhull.ArrayProblem) -> gridhull.Bounds:
        inputs, outputs = problem.inputs, problem.outputs
        x = inputs.draw(20_000)
        x[7_000] *= 100
        y = problem.solve(x)
        assert np.flatnonzero(np.isnan(y).any(axis=1)).tolist() == [7_000]
        np.testing.assert_allclose(y[-1], problem.host.solve([x[-1]])[0].values, atol=1e-5)
        assert problem.solve(x[:0]).shape == (0, len(outputs))

        step = 1e-2 * np.eye(len(inputs))
        slopes = (problem.solve(x[0] + step) - problem.solve(x[0] - step)).T / 2e-2
        np.testing.assert_allclose(problem.gradients(x[0]), slopes, atol=1e-3)
        bus = outputs.find("vm", 14)
        assert (problem.gradients(outputs=[bus]) == problem.gradients()[[bus]]).all()

        v, node = problem.voltages, problem.nodes.index("14")
        power = problem.base_mva * v * np.conj(problem.admittance @ v)
        assert power[node] == pytest.approx(-14.9 - 5j)
        jacobian = problem.jacobian()
        load = np.array([label == ("q", node) for label in jacobian.equations]) / problem.base_mva
        moved = np.linalg.solve(jacobian.matrix.toarray(), load)
        slope = problem.gradients()[bus, inputs.names.index("load 14 q")]
        assert abs(moved[jacobian.unknowns.index(("vm", node))]) == pytest.approx(-slope)

        with pytest.raises(gridhull.Error, match="features"):
            _ = problem.message
        return gridhull.Bounds(np.nanmin(y, axis=0), np.nanmax(y, axis=0))

    table = gridhull.run(CASE, load="10%", method=probe).table("probe", "vm")
    assert table.lower[14] < table.nominal[14] < table.upper[14]


def test_parameters_are_options_and_a_closure_travels(capsys):
    offset = np.float64(3)

    @gridhull.method(name="echo", features=[])
    def function(
        problem,
        count: Annotated[int, "how many"] = 1,
        kind: Literal["a", "b"] = "a",
        share: float | None = None,
        exact=True,
    ):
        print("printed in the method")
        given = repr((count, kind, share, exact, len(problem.message.balanced.buses)))
        return gridhull.Estimate(mean=problem.outputs.nominal + offset, notes=[given])

    options = {"count": 5, "kind": "b", "exact": False}
    results = gridhull.run(
        {"network": CASE, "steps": [{"method": function, "options": options}]}, load="1%"
    )
    assert results.record["steps"][0]["notes"] == ["(5, 'b', None, False, 14)"]
    assert results.table("echo", "vm")["mean"][1] == pytest.approx(4.06)
    assert "printed in the method" in capsys.readouterr().err
    with pytest.raises(gridhull.InputError, match="kind"):
        gridhull.run(CASE, load="1%", method=function, set="echo.kind=c")


def test_a_methods_fault_is_raised_and_spares_the_other_steps():
    def short(problem):
        return gridhull.Estimate(mean=[1, 2])

    def broken(problem):
        return 1 / 0

    with pytest.raises(
        gridhull.RunError, match=r"(?s)a value for each output.*ZeroDivision"
    ) as caught:
        gridhull.run(CASE, load="1%", method=[short, broken, "affine"])
    assert caught.value.results.steps == ["affine"]


def distributions_study():
    speeds = np.random.default_rng(1).gamma(3, size=200)
    pd.DataFrame({"13": 10 + speeds, "14": 20 - np.sqrt(speeds)}).to_csv(
        "measured.csv", index=False
    )
    shapes = {
        2: {"distribution": {"kind": "normal", "std": "10%"}},
        3: {"distribution": {"kind": "normal", "std": "10%"}, "spread": ["-5%", "20%"]},
        4: {"distribution": {"kind": "lognormal", "std": "20%"}},
        5: {"distribution": {"kind": "triangular"}, "spread": ["-5%", "40%"]},
        6: {"distribution": {"kind": "beta", "a": 0.7, "b": 3}, "spread": "50%"},
        9: {"cuts": [[0, 20, 40], [0.5, 28, 32], [1, 29, 30]]},
        10: {
            "distribution": {
                "kind": "wind",
                "shape": 2,
                "scale": 8,
                "curve": [[3, 0], [12, 9], [16, 9]],
            }
        },
        11: {"distribution": {"kind": "discrete", "values": [5, 1, 3], "weights": [1, 2, 5]}},
        12: {"spread": "30%"},
        13: {"distribution": {"kind": "measured", "file": "measured.csv", "rows": True}},
        14: {"distribution": {"kind": "measured", "file": "measured.csv", "rows": True}},
    }
    correlated = [f"load {bus} p" for bus in (2, 4, 6, 10, 11, 12)]
    return {
        "network": CASE,
        "outputs": ["vm"],
        "uncertainty": [
            {"vary": "load", "part": "p", "at": bus, **rest} for bus, rest in shapes.items()
        ],
        "correlations": [{"inputs": correlated, "coefficient": 0.7}],
    }


def test_inputs_have_the_distributions_that_montecarlo_draws():
    def record(problem):
        inputs = problem.inputs
        kept = {
            name: getattr(inputs, name)
            for name in ("names", "mean", "std", "skewness", "correlation")
        }
        np.savez("inputs.npz", drawn=inputs.draw(1 << 16, sampler="sobol"), **kept)
        return gridhull.Estimate(mean=problem.outputs.nominal)

    options = {"montecarlo.raw": "parquet", "montecarlo.sampler": "sobol"}
    results = gridhull.run(
        distributions_study(), method=[record, "montecarlo"], samples=1 << 16, set=options
    )
    ours = np.load("inputs.npz")
    theirs = results["montecarlo.samples"][[f"input {name}" for name in ours["names"]]]
    for drawn in theirs, pd.DataFrame(ours["drawn"]):
        np.testing.assert_allclose((drawn.mean() - ours["mean"]) / ours["std"], 0, atol=2e-3)
        np.testing.assert_allclose(drawn.std(), ours["std"], rtol=3e-3)
        np.testing.assert_allclose(drawn.skew(), ours["skewness"], atol=0.02)
        np.testing.assert_allclose(drawn.corr(), ours["correlation"], atol=0.01)


def test_the_baselines_are_as_accurate_as_their_kinds_should_be():
    scores = gridhull.bench(
        CASE, method=[cumulants, chaos], outputs="vm", repeats=1, reference_samples=1 << 18
    )
    worst = scores["bench"].groupby("method")[["error", "ks", "probability_error", "solves"]].max()
    assert (worst.loc["cumulants"] <= [1.5, 0.01, 0.005, 2]).all(), worst
    assert (worst.loc["chaos"] <= [0.05, 0.005, 0.002, 500]).all(), worst
    assert "chaos" in scores.latex
    assert len(scores.plot_cost(cost="solves").axes) == 3


def program(*arguments, **keywords):
    command = [sys.executable, "-m", "gridhull", *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True, **keywords)


def test_the_scaffold_passes_its_test_and_the_check():
    program("plugins", "new", "mine", "--lang", "numpy")
    subprocess.run([sys.executable, "-m", "unittest"], cwd="mine", check=True)
    assert "mine passed" in program("plugins", "check", "mine", "--problems", "2").stdout


def test_a_plugin_on_the_single_file_helper_runs_with_it_or_on_the_package():
    program("plugins", "new", "yours", "--lang", "python")
    flags = {"load": "5%", "outputs": "vm", "method": "yours", "plugin_dir": "yours"}
    with_helper = gridhull.run(CASE, **flags)["yours"]
    os.remove(Path("yours", "gridhull.py"))
    pd.testing.assert_frame_equal(gridhull.run(CASE, **flags)["yours"], with_helper)
