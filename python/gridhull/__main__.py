"""python -m gridhull runs the program, also where its folder is not on PATH."""

import os
import subprocess
import sys

from ._program import environment, find

if __name__ == "__main__":
    command = [find(), *sys.argv[1:]]
    if sys.platform == "win32":
        sys.exit(subprocess.call(command, env=environment()))
    os.execve(command[0], command, environment())
