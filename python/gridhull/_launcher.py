"""Makes a plugin of a method that has no file, such as one in a notebook's cell.

The method is pickled with all that it refers to, and served by a new process of this interpreter.
So the program can time it, cancel it and survive its crash, as with any other plugin.
"""

from __future__ import annotations

import pickle
import shlex
import sys
from pathlib import Path

from .errors import InputError
from .methods import Method

# The search path comes first, so that the same modules are found, this package among them.
_SERVE = """\
import pickle, sys
with open(sys.argv[1], "rb") as file:
    sys.path[:] = pickle.load(file)
    sys.stdout = sys.stderr
    method = pickle.load(file)
method.serve()
"""


def write(method: Method, folder: Path) -> None:
    """Put the method's plugin in a folder."""
    import cloudpickle

    name = method.description.name
    if sys.platform == "win32":
        raise InputError(f"{name} cannot be served: methods in Python need Linux or macOS")
    try:
        pickled = cloudpickle.dumps(method)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"{name} runs in a process of its own, and uses something that cannot be sent there "
            f"({error}); make that inside the function"
        ) from error
    folder.mkdir(exist_ok=True)
    stored, launcher = folder / f"{name}.pickle", folder / f"gridhull-plugin-{name}"
    stored.write_bytes(pickle.dumps(sys.path) + pickled)
    command = shlex.join([sys.executable, "-c", _SERVE, str(stored)])
    launcher.write_text(f"#!/bin/sh\nexec {command}\n", encoding="utf-8")
    launcher.chmod(0o700)
