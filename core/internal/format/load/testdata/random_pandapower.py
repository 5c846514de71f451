"""Builds random networks in pandapower, and saves each with the answer of its runpp.

usage: random_pandapower.py FOLDER FIRST_SEED COUNT
"""

import csv
import logging
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd

Net = Any


class Builder:
    """Three voltage levels, each a tree with a loop or two, joined by transformers."""

    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.net: Net = pp.create_empty_network(
            sn_mva=self.pick(1, 10, 100), f_hz=self.pick(50, 60)
        )
        self.indexes = iter(self.rng.permutation(200).tolist())
        self.shift = self.pick(0, 30, 150)

    def pick(self, *choices: Any) -> Any:
        return choices[self.rng.integers(len(choices))]

    def between(self, low: float, high: float) -> float:
        return float(self.rng.uniform(low, high))

    def chance(self, share: float) -> bool:
        return bool(self.rng.random() < share)

    def bus(self, kv: float, in_service: bool = True) -> int:
        return int(pp.create_bus(self.net, kv, index=next(self.indexes), in_service=in_service))

    def line(self, a: int, b: int, **more: Any) -> int:
        index = pp.create_line_from_parameters(
            self.net,
            a,
            b,
            self.between(0.3, 3),
            self.between(0.05, 0.3),
            self.between(0.1, 0.4),
            self.between(0, 300),
            self.between(0.1, 0.6),
            g_us_per_km=self.pick(0, 5),
            df=self.pick(1, 0.8),
            parallel=self.pick(1, 1, 2),
            temperature_degree_celsius=self.between(20, 80),
            alpha=0.0039,
            index=next(self.indexes),
            **more,
        )
        return int(index)

    def level(self, kv: float, count: int) -> list[int]:
        buses = [self.bus(kv)]
        for _ in range(count - 1):
            old, new = self.pick(*buses), self.bus(kv)
            kind = self.pick("line", "line", "line", "switch", "impedance")
            if kind == "switch":
                pp.create_switch(self.net, old, new, "b", z_ohm=self.pick(0, 0, 0.1), in_ka=0.4)
            elif kind == "impedance":
                pp.create_impedance(
                    self.net,
                    old,
                    new,
                    0.002,
                    0.01,
                    20,
                    gf_pu=0.001,
                    bf_pu=0.002,
                    gt_pu=0,
                    bt_pu=-0.003,
                )
            else:
                self.line(*self.pick((old, new), (new, old)))
            buses.append(new)
        for _ in range(2):
            a, b = self.rng.choice(buses, 2, replace=False).tolist()
            loop = self.line(a, b, in_service=self.chance(0.8))
            for end in (a, b):
                pp.create_switch(self.net, end, loop, "l", closed=self.chance(0.7))
        if self.chance(0.3):
            self.line(self.pick(*buses), self.bus(kv, in_service=False))
        if self.chance(0.3):
            pp.create_load(self.net, self.bus(kv), 1)  # nothing supplies it
        return buses

    def tap(self, name: str, *sides: str) -> dict[str, Any]:
        kind = self.pick("Ratio", "Ratio", "Symmetrical", "Ideal", None)
        percent, degrees = self.between(0.5, 2), self.pick(np.nan, 0, 60, 90)
        if kind == "Ideal":
            percent, degrees = self.pick((percent, 0), (np.nan, 0.7))
        values = {
            "side": self.pick(*sides),
            "neutral": self.pick(0, 1),
            "pos": self.pick(-2, 0, 3),
            "min": -9,
            "max": 9,
            "step_percent": percent,
            "step_degree": degrees,
            "changer_type": kind,
        }
        return {f"{name}_{key}": value for key, value in values.items()}

    def transformers(self, high: list[int], middle: list[int], low: list[int]) -> None:
        net, second = self.net, self.tap("tap2", "hv", "lv") if self.chance(0.3) else {}
        for spare in (False, True):
            ends = self.pick(*high), self.pick(*middle)
            index = pp.create_transformer_from_parameters(
                net,
                *ends,
                self.between(20, 60),
                self.pick(110, 115),
                self.pick(20, 21),
                0.3,
                self.between(8, 16),
                self.pick(0, 30),
                self.pick(0, 0.1, 1),
                self.shift,
                parallel=self.pick(1, 2),
                df=self.pick(1, 0.9),
                **self.tap("tap", "hv", "lv"),
                **second,
            )
            if spare:
                pp.create_switch(net, self.pick(*ends), index, "t", closed=self.chance(0.5))
        if self.chance(0.3):
            net.trafo["leakage_resistance_ratio_hv"], net.trafo["leakage_reactance_ratio_hv"] = (
                0.3,
                0.8,
            )
        if self.chance(0.3):
            steps = [(0, step, 1 + step / 70, step / 3, 12 + step, 0.4) for step in (-2, 0, 3)]
            columns = [
                "id_characteristic",
                "step",
                "voltage_ratio",
                "angle_deg",
                "vk_percent",
                "vkr_percent",
            ]
            net["trafo_characteristic_table"] = pd.DataFrame(steps, columns=columns)
            net.trafo.loc[0, ["tap_dependency_table", "id_characteristic_table"]] = True, 0
        tap, at_middle = self.tap("tap", "hv", "mv", "lv"), self.pick(*middle)
        index = pp.create_transformer3w_from_parameters(
            net,
            self.pick(*high),
            at_middle,
            low[0],
            self.pick(110, 112),
            20,
            self.pick(10, 10.5),
            40,
            25,
            15,
            self.between(9, 12),
            self.between(6, 9),
            self.between(9, 12),
            0.3,
            0.25,
            0.35,
            self.pick(0, 30),
            self.pick(0, 0.5),
            self.shift,
            self.pick(0, 150),
            tap_at_star_point=tap["tap_changer_type"] != "Ideal" and self.chance(0.5),
            **tap,
        )
        pp.create_switch(net, at_middle, index, "t3", closed=self.chance(0.7))

    def devices(self, bus: int, zip_loads: bool) -> None:
        net, kv = self.net, self.net.bus.vn_kv[bus]
        for _ in range(self.pick(0, 1, 1, 2)):
            shares = {
                f"const_{kind}_percent": self.between(0, 50)
                for kind in ("z_p", "i_p", "z_q", "i_q")
                if zip_loads
            }
            pp.create_load(
                net,
                bus,
                self.between(0, 2),
                self.between(-0.2, 0.8),
                scaling=self.pick(1, 0.7),
                in_service=self.chance(0.9),
                **shares,
            )
        p, q = self.between(0, 1), self.between(-0.3, 0.3)
        self.pick(
            lambda: pp.create_sgen(net, bus, p, q, scaling=0.9),
            lambda: pp.create_storage(net, bus, p - 0.5, 1, q),
            lambda: pp.create_motor(
                net, bus, p, 0.85, efficiency_percent=92, loading_percent=80, scaling=0.9
            ),
            lambda: pp.create_shunt(net, bus, q, p / 50, vn_kv=kv * 1.05, step=2, max_step=3),
            lambda: pp.create_ward(net, bus, p, q, p / 3, -q),
            lambda: pp.create_xward(net, bus, p, q, p / 3, -q, kv**2 / 400, kv**2 / 20, 1.01),
            lambda: pp.create_asymmetric_load(net, bus, p / 2, p / 4, 0, q, 0, q / 2),
            lambda: pp.create_asymmetric_sgen(net, bus, p / 2, 0, p / 4, 0, q, 0),
            lambda: None,
        )()

    def build(self) -> Net:
        net = self.net
        high, middle, low = self.level(110, 4), self.level(20, 6), self.level(10, 3)
        self.transformers(high, middle, low)
        # Among joined buses, the order of a Python set decides whose ZIP shares count.
        joined = {
            bus
            for s in net.switch.itertuples()
            if s.et == "b" and s.z_ohm == 0
            for bus in (s.bus, s.element)
        }
        zip_loads = self.chance(0.5)
        for bus in high + middle + low:
            self.devices(bus, zip_loads and bus not in joined)
        if self.chance(0.3):
            columns = ["id_characteristic", "step", "q_mvar", "p_mw"]
            net["shunt_characteristic_table"] = pd.DataFrame(
                [(0, 1, -0.3, 0.01), (0, 2, -0.8, 0.02)], columns=columns
            )
            pp.create_shunt(
                net,
                middle[0],
                5,
                step=2,
                max_step=2,
                step_dependency_table=True,
                id_characteristic_table=0,
            )
        pp.create_ext_grid(net, high[0], self.between(1, 1.03), self.pick(0, 12))
        held = [self.bus(20), self.bus(10), self.bus(20)]
        for bus in held:
            self.line(self.pick(*(middle if net.bus.vn_kv[bus] == 20 else low)), bus)
        pp.create_gen(
            net,
            held[0],
            self.between(0, 5),
            1.01,
            scaling=0.8,
            min_q_mvar=-2,
            max_q_mvar=2,
            max_p_mw=3,
            slack_weight=0.5,
        )
        if self.chance(0.4):
            pp.create_dcline(net, held[1], held[2], self.pick(1.5, -1), 2, 0.05, 1.0, 1.01)
        for option, value in {
            "trafo_model": "pi",
            "trafo3w_losses": self.pick("mv", "lv", "star"),
            "switch_rx_ratio": 0.5,
            "enforce_q_lims": True,
            "voltage_depend_loads": False,
            "neglect_open_switch_branches": True,
            "consider_line_temperature": True,
            "calculate_voltage_angles": False,
            "enforce_p_lims": True,
        }.items():
            if self.chance(0.15):
                pp.set_user_pf_options(net, **{option: value})
        if self.chance(0.3) and not zip_loads and not net.user_pf_options.get("enforce_q_lims"):
            net.xward["in_service"] = False  # with one, pandapower's distributed slack can fail
            pp.set_user_pf_options(net, distributed_slack=True)
        return net


def answers(net: Net) -> list[tuple[str, str, float]]:
    """Returns runpp's results under gridhull's names, with one loading for a whole trafo3w."""
    columns = {
        "bus": {"vm": "vm_pu", "va": "va_degree"},
        "line": {
            "loading": "loading_percent",
            "p_from": "p_from_mw",
            "q_from": "q_from_mvar",
            "p_to": "p_to_mw",
            "q_to": "q_to_mvar",
        },
        "trafo": {
            "loading": "loading_percent",
            "p_from": "p_hv_mw",
            "q_from": "q_hv_mvar",
            "p_to": "p_lv_mw",
            "q_to": "q_lv_mvar",
        },
        "trafo3w": {"loading": "loading_percent"},
        "impedance": {"p_from": "p_from_mw", "q_to": "q_to_mvar"},
    }
    rows = []
    for table, quantities in columns.items():
        for quantity, column in quantities.items():
            for index, value in net["res_" + table][column].items():
                if np.isfinite(value) and (table == "bus" or value != 0):
                    rows.append(
                        (quantity, str(index) if table == "bus" else f"{table}.{index}", value)
                    )
    return rows


def main(folder: str, first: str, count: str) -> None:
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    for seed in range(int(first), int(first) + int(count)):
        path = Path(folder, f"seed{seed}.json")
        pp.to_json(Builder(seed).build(), str(path))
        net = pp.from_json(str(path))
        try:
            pp.runpp(net, tolerance_mva=1e-9, max_iteration=50, numba=False)
        except pp.LoadflowNotConverged:
            path.unlink()
            continue
        with path.with_suffix(".csv").open("w", newline="") as file:
            csv.writer(file).writerows([("quantity", "element", "nominal"), *answers(net)])


if __name__ == "__main__":
    main(*sys.argv[1:])
