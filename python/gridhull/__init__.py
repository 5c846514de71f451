"""Power flow under uncertainty: proved bounds, worst cases and Monte Carlo.

    results = gridhull.run("builtin:case69", load="5%", method="affine,montecarlo")
    results["affine"]  # a DataFrame

The gridhull program does the work. This package starts it, reads what it wrote, and serves methods
that are written in Python.
"""

from .answers import Bounds, Estimate, Samples
from .commands import bench, capacity, margin, merge, run, solve
from .errors import InputError, RunError, RunWarning, VerdictError
from .inputs import Inputs
from .marginals import Marginal
from .methods import Method, method
from .problem import ArrayProblem, Jacobian, Limits, Outputs
from .protocol import (
    Cancelled,
    Check,
    Column,
    Description,
    Error,
    Host,
    Input,
    Option,
    OptionType,
    Output,
    Problem,
    Range,
    Request,
    Result,
    Row,
    Run,
    Scenario,
    Solution,
    Status,
    Table,
    serve,
)
from .results import Bench, Margin, Results, read

__all__ = [  # noqa: RUF022 - grouped by use
    # Running studies
    "run", "solve", "margin", "capacity", "bench", "merge", "read", "Results", "Margin", "Bench",
    "Error", "InputError", "RunError", "VerdictError", "RunWarning",
    # Methods on arrays
    "method", "Method", "ArrayProblem", "Inputs", "Marginal", "Outputs", "Limits", "Jacobian",
    "Estimate", "Samples", "Bounds",
    # The plugin protocol, as the single-file helper has it
    "serve", "Description", "Option", "OptionType", "Range", "Request", "Problem", "Input",
    "Output", "Scenario", "Solution", "Host", "Result", "Row", "Status", "Table", "Column", "Run",
    "Check", "Cancelled",
]  # fmt: skip
