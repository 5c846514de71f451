"""Saves the case of octave_v6.mat as SciPy does, and in the two layouts of pandapower's to_mpc."""

import numpy as np
from scipy.io import loadmat, savemat
from scipy.sparse import eye

mpc = loadmat("octave_v6.mat", simplify_cells=True)["mpc"]
mpc["bus_name"] = np.array(["Grid", "Mühle", "King's Cross", "Works"])
savemat("scipy.mat", {"grid": {**mpc, "baseMVA": np.int16(50)}}, do_compression=True)

mpc["internal"] = {"Ybus": eye(4, dtype=complex).tocsc(), "branch_is": np.arange(6) > 0, "empty": {}}
mpc["svc"] = np.zeros((0, 11))
iron = np.array([0, 0, 0, 0, 0.002])
savemat("conductance_field.mat", {"mpc": {**mpc, "branch_g": np.append(0.5, iron)}})
branch = mpc["branch"].astype(complex)
branch[:, 4] -= 1j * iron
savemat("conductance_complex.mat", {"mpc": {**mpc, "branch": branch}})
