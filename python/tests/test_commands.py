import gc
import math
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gridhull
from gridhull import _tables

CASE = "builtin:case69"


def test_flags_are_keywords_and_tables_are_frames():
    results = gridhull.run(
        CASE, load="5%", method="affine,montecarlo", samples=1e3, set={"affine.drivers": 2}
    )
    table = results["affine"]
    row = table[(table.quantity == "vm") & (table.element == 65)].iloc[0]
    assert row.nominal == pytest.approx(0.90919, abs=1e-5)
    assert row.lower < results.table("montecarlo", "vm").loc[65, "lower"] < row.nominal
    assert results["montecarlo.summary"].samples[0] == 1000
    assert results["affine.drivers"].groupby(["quantity", "element"]).size().max() == 2
    assert "voltage at 65" in results._repr_html_()
    assert "results.json" not in results.summary
    assert not list(Path().iterdir())

    bars = results.plot().containers[0]
    assert min(bar.get_y() for bar in bars) == pytest.approx(row.lower)
    curve = results.plot_distribution("vm", 65).lines[0]
    assert np.interp(row.nominal, *curve.get_data()) == pytest.approx(0.5, abs=0.06)


def test_results_outlive_a_later_run_and_can_be_saved_and_read():
    first = gridhull.run(CASE, load="5%", outputs=["vm"], out="out")
    second = gridhull.run(CASE, load="6%", outputs=["vm"], out=Path("out"))
    assert (first["affine"].lower[1:] > second["affine"].lower[1:]).all()
    pd.testing.assert_frame_equal(gridhull.read("out")["affine"], second["affine"])
    with pytest.raises(gridhull.Error, match="no longer what the run wrote"):
        first.save("first")

    temporary = gridhull.solve(CASE)
    folder, table = temporary.folder, temporary["nominal"]
    temporary.save("kept")
    del temporary
    gc.collect()
    assert not folder.exists()
    pd.testing.assert_frame_equal(gridhull.read("kept")["nominal"], table)


def test_a_study_may_be_a_dict_with_tables_and_relative_paths():
    Path("base.yaml").write_text(f"network: {CASE}\noutputs: [vm]\n")
    ranges = pd.DataFrame({"at": [61], "part": ["p"], "lower": [1.0], "upper": [1.5]})
    study = {
        "include": ["base.yaml"],
        "uncertainty": [{"vary": "load", "ranges": ranges}],
        "limits": {"vm": (np.float64(0.91), math.inf)},
    }
    with pytest.raises(gridhull.VerdictError, match="violated") as caught:
        gridhull.run(study, fail_on="violated")
    verdicts = caught.value.results.table("affine.verdicts", "vm")
    assert (verdicts.verdict[65], verdicts.verdict[2]) == ("violated", "safe")


def test_a_pandapower_net_gives_pandapowers_voltages():
    networks = pytest.importorskip("pandapower.networks")
    import pandapower

    net = networks.case14()
    ours = gridhull.solve(net).table("nominal", "vm").nominal
    pandapower.runpp(net, numba=False)
    np.testing.assert_allclose(ours[net.bus.index], net.res_bus.vm_pu, atol=1e-7)


def test_margin_brackets_the_scale_at_which_a_limit_is_passed():
    found = gridhull.margin(CASE, load="5%", out="out")
    assert 1 < found.safe < found.violated < 1.05 * found.safe
    assert gridhull.read("out").safe == found.safe


def test_capacity_is_bracketed_at_each_bus():
    found = gridhull.capacity("builtin:case33bw", at=[18, 33], outputs="vm")
    table = found["capacity"].set_index("element")
    assert 0.97 * table.violated_mw[18] < table.proved_mw[18] < table.violated_mw[18]
    assert table.proved_mw[33] > table.proved_mw[18]


def test_no_command_loses_anothers_results():
    study = {"network": CASE, "outputs": ["vm"], "out": "kept"}
    gridhull.run(study, load="5%")
    gridhull.solve(study)
    assert Path("kept/affine.csv").exists() and Path("kept-nominal/nominal.csv").exists()
    with pytest.raises(gridhull.InputError, match="out="):
        gridhull.run(CASE, load="5%", method="montecarlo", shard="1/2")


def test_outages_and_times_pass_through_as_keywords():
    day = pd.DataFrame({"load": [0.8, 1.1]}, index=pd.date_range("2026-01-01", periods=2, freq="h"))
    results = gridhull.run("builtin:case14", load="5%", outputs="vm", outages=[3, 7], times=day)
    rows = results.table("affine", "vm").loc[14]
    assert len(rows) == 6
    assert min(bar.get_y() for bar in results.plot(element=14).containers[0]) == rows.lower.min()
    with pytest.raises(gridhull.InputError, match="outage='intact'"):
        results.plot_distribution("vm", 14)


def test_shards_merge():
    for shard in 1, 2:
        gridhull.run(CASE, load="5%", method="montecarlo", shard=f"{shard}/2", out=f"parts/{shard}")
    assert gridhull.merge("parts")["montecarlo.summary"].samples[0] == 100_000


@pytest.mark.parametrize(
    ("case", "flags", "message"),
    [
        (CASE, {"laod": "5%"}, r"did you mean --load\?$"),
        ("missing.m", {}, "missing.m"),
        ({"network": CASE, "stepz": []}, {}, '^unknown key "stepz"'),
        (CASE, {"method": lambda problem: None}, "cannot name a method"),
        (69, {}, "a case is a path"),
    ],
)
def test_bad_input_raises_the_programs_message(case, flags, message):
    with pytest.raises(gridhull.InputError, match=message):
        gridhull.run(case, **flags)


def test_unproved_rows_warn():
    with pytest.warns(gridhull.RunWarning) as told:
        assert gridhull.run("builtin:case14", load="900%", outputs="vm").status == "unproved"
    assert "left rows unproved" in str(told[-1].message)


def test_names_are_kept_as_they_were_written():
    text = b"element,phase,lower\n53,1,0.1\n632.10,,\nNA,2,Inf\n007,1,1\n'=1,1,1\n"
    table = _tables.parse("a.csv", text)
    assert list(table.element) == [53, "632.10", "NA", "007", "=1"]
    assert list(table[table.phase == 1].element) == [53, "007", "=1"]
    np.testing.assert_array_equal(table.lower, [0.1, np.nan, np.inf, 1, 1])


def test_numbers_read_back_exactly():
    numbers = np.exp(np.random.default_rng(1).normal(0, 10, 1000)).tolist()
    assert list(_tables.parse("a.csv", "\n".join(["x", *map(repr, numbers)]).encode()).x) == numbers


def test_bars_show_the_running_step(capsys):
    gridhull.run(CASE, load="5%", method="montecarlo", progress=True)
    assert "montecarlo: sampling" in capsys.readouterr().err


STUCK = """
import os, signal, time, gridhull
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits an ignored one
def stuck(problem):
    with open("pids.new", "w") as file:
        print(os.getpid(), os.getppid(), file=file)
    os.rename("pids.new", "pids")
    time.sleep(600)
gridhull.run("builtin:case14", load="5%", method=stuck)
"""


def test_an_interrupt_leaves_no_process():
    with subprocess.Popen([sys.executable, "-c", STUCK], stderr=subprocess.PIPE) as user:
        while not Path("pids").exists():
            assert user.poll() is None, user.stderr.read()
            time.sleep(0.02)
        user.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in user.communicate(timeout=60)[1]
    for pid in Path("pids").read_text().split():
        with pytest.raises(ProcessLookupError):
            os.kill(int(pid), 0)


def test_the_manuals_examples_run():
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
    blocks = re.findall(r"(?s)```python\n(.*?)```", page)
    names = {}
    exec("\n".join(blocks), names)
    assert names["results"]["comparison.accuracy"]["error"].max() < 10
