"""What a command raises. Each exception carries the program's own message."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .protocol import Error

if TYPE_CHECKING:
    from .results import Results


class InputError(Error, ValueError):
    """A mistake in a network, a study or a keyword."""


class RunError(Error):
    """A run failed. results holds the steps that finished, if any did."""

    results: Results | None = None


class VerdictError(RunError):
    """A limit has the verdict that fail_on names. results is complete."""


class RunWarning(UserWarning):
    """Something that may make results mislead, or rows that could not be proved."""
