"""Runs the plugin in the built gridhull that $GRIDHULL names."""

import csv
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

HERE = str(Path(__file__).parent)


def gridhull(*args: str) -> None:
    subprocess.run([os.environ.get("GRIDHULL", "gridhull"), *args],
                   check=True, stdout=subprocess.DEVNULL)


def ranges(table: Path) -> dict[str, tuple[float, float]]:
    with table.open(newline="", encoding="utf-8") as file:
        return {row["element"]: (float(row["lower"]), float(row["upper"]))
                for row in csv.DictReader(file)}


class CornersTest(unittest.TestCase):
    def test_it_conforms(self) -> None:
        gridhull("plugins", "check", HERE, "--problems", "3")

    def test_a_feeders_voltages_nearly_fill_the_proved_bounds(self) -> None:
        with tempfile.TemporaryDirectory() as out:
            gridhull("run", "builtin:case33bw", "--load", "10%",
                     "--outputs", "vm", "--method", "corners,affine",
                     "--plugin-dir", HERE, "--out", out)
            attained = ranges(Path(out, "corners.csv"))
            proved = ranges(Path(out, "affine.csv"))
        self.assertEqual(len(attained), 33)
        for bus, (lower, upper) in attained.items():
            least, most = proved[bus]
            self.assertTrue(least - 1e-9 <= lower <= upper <= most + 1e-9)
            self.assertGreater(upper - lower + 1e-9, 0.95 * (most - least))


if __name__ == "__main__":
    unittest.main()
