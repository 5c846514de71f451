"""Builds the gridhull program into the wheel, as a script that pip puts on PATH.

GOOS and GOARCH choose the target, as for go build.
"""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# The program is linked statically, so one Linux wheel serves every C library.
PLATFORMS = {
    "linux/amd64": "manylinux2014_x86_64.manylinux_2_17_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux2014_aarch64.manylinux_2_17_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}
VERSION_VARIABLE = "github.com/gridhull/gridhull/core/internal/cli.version"


class ProgramHook(BuildHookInterface):  # type: ignore[type-arg]  # its parameters vary by version
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if shutil.which("go") is None:
            raise SystemExit("Building gridhull needs Go on PATH. Install Go, or install a wheel.")
        target = "/".join(self.go("env", "GOOS", "GOARCH").split())
        if target not in PLATFORMS:
            raise SystemExit(f"There is no wheel for {target}, only for {', '.join(PLATFORMS)}.")
        self.scratch = tempfile.TemporaryDirectory()
        name = "gridhull.exe" if target.startswith("windows/") else "gridhull"
        program, licences = Path(self.scratch.name, name), Path(self.scratch.name, "licences")
        linker = f"-s -w -X {VERSION_VARIABLE}=v{self.metadata.version}"
        self.go("build", "-trimpath", "-ldflags", linker, "-o", str(program), "./cmd/gridhull")
        # The gatherer runs here, whatever the target is.
        notices = self.go("run", "-C", "tools", "./licences", GOOS="", GOARCH="")
        licences.write_text(notices, encoding="utf-8")
        build_data["shared_scripts"][str(program)] = name
        build_data["extra_metadata"][str(licences)] = "THIRD-PARTY-LICENSES"
        build_data.update(pure_python=False, tag=f"py3-none-{PLATFORMS[target]}")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()

    def go(self, *arguments: str, **variables: str) -> str:
        return subprocess.run(
            ["go", *arguments],
            cwd=self.root,
            env={**os.environ, "CGO_ENABLED": "0", **variables},
            stdout=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            check=True,
        ).stdout
