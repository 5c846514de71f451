"""Reads the program's tables as DataFrames."""

from __future__ import annotations

import csv
import io
import re
from typing import Any

import pandas as pd

# These columns hold names, in which 632.10 is not 632.1 and 007 is not 7.
_NAMES = re.compile(r"element|phase|name|(from|to)_bus|(lower_|upper_)?(outage|time)")
_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,17}")
# The program puts an apostrophe before a text that a spreadsheet would run.
_GUARD = re.compile(r"^'(?=[ \n]*[=+\-@\t\r])")
# pandas reads numbers exactly from 3.1 on, and before that only when asked.
_PANDAS = tuple(int(part) for part in pd.__version__.split(".")[:2])
_EXACT: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


def parse(name: str, data: bytes) -> pd.DataFrame:
    """Return the table in a CSV or Parquet file's bytes."""
    if name.endswith(".parquet"):
        return pd.read_parquet(io.BytesIO(data))
    header = next(csv.reader([data[: data.find(b"\n")].decode()]))
    table: pd.DataFrame = pd.read_csv(
        io.BytesIO(data),
        dtype={column: str for column in header if _NAMES.fullmatch(column)},
        keep_default_na=False,  # a bus may be called NA
        na_values=[""],
        low_memory=False,
        **_EXACT,
    )
    for column in table.columns:
        if table[column].dtype.kind == "O":
            table[column] = _labels(table[column])
    return table


def _labels(texts: pd.Series[Any]) -> pd.Series[Any]:
    """Return whole numbers as such, so that bus 53 is found as 53, and other names as text."""
    codes, distinct = pd.factorize(texts)
    labels = [_label(str(text)) for text in distinct]
    kind = "object"
    if all(isinstance(label, int) for label in labels):
        kind = "Int64" if (codes < 0).any() else "int64"
    with_blank = pd.Series([*labels, None], dtype=object)
    return with_blank.iloc[codes].set_axis(texts.index).astype(pd.api.types.pandas_dtype(kind))


def _label(text: str) -> int | str:
    return int(text) if _WHOLE_NUMBER.fullmatch(text) else _GUARD.sub("", text)
