"""Draws result tables with matplotlib."""

from __future__ import annotations

import re
from collections.abc import Mapping
from statistics import NormalDist
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from .errors import InputError
from .results import Results

_UNITS = {"vm": "pu", "va": "degrees", "loading": "%", "unbalance": "%", "frequency": "Hz"}


def ranges(results: Results, quantity: str, ax: Axes | None, where: Mapping[str, Any]) -> Axes:
    # Over outages or times, a step's range is the hull of them all, unless one is chosen.
    tables = _step_rows(results, quantity, where, hull=not {"outage", "time"} & set(where))
    places: dict[str, int] = {}
    for rows in tables.values():
        for name in _names(rows):
            places.setdefault(name, len(places))
    ax = ax or plt.subplots(figsize=(9, 4), layout="constrained")[1]
    limits = []
    for number, (step, rows) in enumerate(tables.items()):
        x, statuses = [places[name] for name in _names(rows)], " or ".join(rows["status"].unique())
        label = _literal(f"{step} ({statuses})")
        # Bars, since neighbours in a table need not be neighbours in the network.
        height = rows["upper"] - rows["lower"]
        width = 0.9 * 0.6**number
        ax.bar(x, height, width, rows["lower"], color=f"C{number}", alpha=0.6, label=label)
        if number == 0:
            ax.plot(x, rows["nominal"], "k_", markersize=min(8, 400 / len(x)), label="nominal")
        if f"{step}.verdicts" in results:
            limits.append(_select(results[f"{step}.verdicts"], {"quantity": quantity, **where}))
    ax.use_sticky_edges = False
    _draw_limits(ax, limits, places)
    names = dict(enumerate(places))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: _literal(names.get(round(x), ""))))
    if max(map(len, places)) > 5:
        ax.tick_params("x", labelrotation=45)
    ax.set(xlabel="element", ylabel=_axis_title(quantity))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def _draw_limits(ax: Axes, tables: list[pd.DataFrame], places: Mapping[str, int]) -> None:
    """Draw the limits that are near enough to the ranges to share their scale."""
    if not tables:
        return
    rows, (low, high), label = tables[0], ax.get_ylim(), "limit"
    x, reach = np.array([places.get(name, np.nan) for name in _names(rows)]), (high - low) / 2
    for end in "limit_lower", "limit_upper":
        near = rows[end].between(low - reach, high + reach).to_numpy()
        if near.any():
            ax.hlines(rows[end][near], x[near] - 0.5, x[near] + 0.5, "firebrick", label=label)
            label = "_"


def distribution(
    results: Results, quantity: str, ax: Axes | None, where: Mapping[str, Any]
) -> Axes:
    tables = _step_rows(results, quantity, where, hull=False)
    if any(len(rows) > 1 for rows in tables.values()):
        raise InputError("that element has several phases; choose one, as in phase=1")
    ax = ax or plt.subplots(layout="constrained")[1]
    for number, (step, rows) in enumerate(tables.items()):
        row, colour, label = rows.iloc[0], f"C{number}", _literal(step)
        levels = {c: float(c[1:]) / 100 for c in rows.columns if re.fullmatch(r"q\d\d(\.\d+)?", c)}
        bars = pd.DataFrame()
        if f"{step}.histogram" in results:
            bars = _select(results[f"{step}.histogram"], {"quantity": quantity, **where})
        if len(bars):
            below = np.cumsum([0, *bars["count"]]) / bars["count"].sum()
            ax.plot([bars["lower"].iloc[0], *bars["upper"]], below, color=colour, label=label)
        elif levels:
            ax.plot(row[list(levels)], list(levels.values()), "o", color=colour, label=label)
        elif "mean" in row and row.get("std", 0) > 0:
            normal, shares = NormalDist(row["mean"], row["std"]), np.linspace(0.001, 0.999, 200)
            values = [normal.inv_cdf(share) for share in shares]
            ax.plot(values, shares, "--", color=colour, label=f"{label} (as a normal)")
        else:
            ends = [row["lower"], row["upper"]]
            ax.vlines(ends, 0, 1, colour, ":", label=f"{label} ({row['status']})")
    ax.set(xlabel=_literal(f"{_axis_title(quantity)} at {where['element']}"), ylabel="probability")
    ax.legend()
    return ax


def error_against_cost(summary: pd.DataFrame, quantity: str, cost: str) -> Figure:
    rows = summary[(summary["quantity"] == quantity) & (summary["error"] > 0) & (summary[cost] > 0)]
    if rows.empty:
        raise InputError(f"no method has both an error in {quantity} and a cost in {cost}")
    panels = rows.groupby(["case", "reference"], sort=False)
    across = min(panels.ngroups, 3)
    down = -(-panels.ngroups // across)
    figure = plt.figure(figsize=(4.2 * across, 3.4 * down), layout="constrained")
    colours = {name: f"C{number}" for number, name in enumerate(rows["method"].unique())}
    for number, ((case, reference), panel) in enumerate(panels):
        ax = figure.add_subplot(down, across, number + 1)
        for name, line in panel.groupby("method", sort=False):
            ax.loglog(line[cost], line["error"], "o-", color=colours[name], label=_literal(name))
        if (floor := panel["reference_error"].max()) > 0:
            ax.axhline(floor, color="grey", linestyle=":", label="reference")
        share = "attained width" if reference == "bounds" else "deviation"
        ax.set(title=_literal(case), ylabel=f"error in {quantity} (% of the {share})")
        ax.set_xlabel("CPU time (s)" if cost == "cpu_seconds" else cost)
        ax.legend()
    return figure


def _step_rows(
    results: Results, quantity: str, where: Mapping[str, Any], *, hull: bool
) -> dict[str, pd.DataFrame]:
    """Return each step's rows for the whole box, with one row for an output."""
    tables = {}
    for step in results.steps:
        whole = results[f"{step}.worst" if hull and f"{step}.worst" in results else step]
        rows = _select(whole, {"quantity": quantity, **where})
        if "alpha" in rows and "alpha" not in where:
            rows = rows[rows["alpha"] == 0]
        if rows.duplicated(["element", "phase"]).any():
            axes = {a: v for a, v in reversed(_axes(results)) if a in rows and a not in where}
            choice = ", ".join(f"{axis}={value!r}" for axis, value in axes.items())
            raise InputError(f"{step} has several rows for an output; choose as in {choice}")
        if len(rows):
            tables[step] = rows
    if not tables:
        chosen = "".join(f", {column}={value!r}" for column, value in where.items())
        known = dict.fromkeys(f"{a}={v!r}" for a, v in _axes(results) if a in where)
        hint = f"; there are {', '.join(list(known)[:3])} and so on" if known else ""
        raise InputError(f"no step has rows for {quantity}{chosen}{hint}")
    return tables


def _axes(results: Results) -> list[tuple[str, str]]:
    """Return each step's settings in the sweep, the outages and the times."""
    steps = results.record.get("steps") or []
    return [(each["name"], each["value"]) for step in steps for each in step.get("sweep", [])]


def _select(rows: pd.DataFrame, where: Mapping[str, Any]) -> pd.DataFrame:
    for column, value in where.items():
        if column in rows:
            same = rows[column] == value
            rows = rows[same if same.any() else rows[column].astype(str) == str(value)]
        elif column != "alpha":
            raise InputError(f"there is no column {column!r}; there are {', '.join(rows.columns)}")
    return rows


def _names(rows: pd.DataFrame) -> list[str]:
    pairs = zip(rows["element"], rows["phase"], strict=True)
    return [f"{element}" if pd.isna(phase) else f"{element}.{phase}" for element, phase in pairs]


def _axis_title(quantity: str) -> str:
    unit = _UNITS.get(quantity) or {"p_": "MW", "q_": "MVAr"}.get(quantity[:2])
    return f"{quantity} ({unit})" if unit else quantity


def _literal(text: object) -> str:
    """Keep matplotlib from reading a name as mathematics."""
    return str(text).replace("$", r"\$")
