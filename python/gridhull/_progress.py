"""Progress bars, in a terminal or a notebook."""

from __future__ import annotations

import sys
from importlib.util import find_spec
from typing import Any


class Bars:
    """A bar for each running step."""

    def __init__(self, shown: bool | None) -> None:
        self._in_notebook = "ipykernel" in sys.modules
        self._shown = self._in_notebook or sys.stderr.isatty() if shown is None else shown
        self._bars: dict[str, Any] = {}

    def advance(self, step: str, stage: str, done: int, total: int) -> None:
        if not self._shown:
            return
        title = f"{step}: {stage}"
        if step not in self._bars:
            self._bars[step] = self._new_bar(title, total)
        bar = self._bars[step]
        bar.set_description_str(title, refresh=False)
        if bar.total != (total or None) or done < bar.n:
            bar.reset(total or None)
        bar.update(done - bar.n)

    def finish(self, step: str) -> None:
        if step in self._bars:
            self._bars.pop(step).close()

    def close(self) -> None:
        for step in list(self._bars):
            self.finish(step)

    def _new_bar(self, title: str, total: int) -> Any:
        import tqdm

        kind: Any = tqdm.tqdm
        if self._in_notebook and find_spec("ipywidgets"):
            import tqdm.notebook

            kind = tqdm.notebook.tqdm
        return kind(desc=title, total=total or None, leave=False, unit="")
