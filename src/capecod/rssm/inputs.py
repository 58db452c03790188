"""Checked columns of the user's table, and predictors made from them."""

import numpy as np
import pandas as pd

from capecod.arrays import Flags, Floats, Ints
from capecod.errors import InputError

LONGEST_SPAN = 5000  # a walk has a column for every period, observed or not


def column_in(data: pd.DataFrame, name: str) -> pd.Series:
    if name not in data.columns:
        raise InputError(f"The data have no column '{name}', only {list(data.columns)}.")
    return data[name]


def refuse(data: pd.DataFrame, name: str, wrong: Flags, wanted: str) -> None:
    """Raise an error that names the first wrong row, if there is one."""
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(
            f"Column '{name}' must hold {wanted}, but row {data.index[row]} has "
            f"{data[name].iloc[row]}. Correct the row or leave it out."
        )


def labels_in(data: pd.DataFrame, name: str) -> pd.Index:
    labels = pd.Index(column_in(data, name).to_numpy())
    refuse(data, name, labels.isna(), "a value")
    return labels


def numbers_in(data: pd.DataFrame, name: str) -> Floats:
    column = column_in(data, name)
    refuse(data, name, np.full(len(data), column.dtype.kind in "mM"), "numbers")
    numbers = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    refuse(data, name, ~np.isfinite(numbers), "numbers")
    return numbers


def periods_in(data: pd.DataFrame, name: str) -> Ints:
    numbers = numbers_in(data, name)
    wanted = "whole numbers that rise by 1 a period"
    refuse(data, name, numbers % 1 != 0, wanted)
    refuse(data, name, numbers - numbers.min(initial=np.inf) > LONGEST_SPAN, wanted)
    return numbers.astype(np.int64)


def _by_period(data: pd.DataFrame, name: str, time: str, by: str | None) -> pd.Series:
    """Each row's value, indexed by its group and period."""
    groups = np.zeros(len(data)) if by is None else labels_in(data, by)
    index = pd.MultiIndex.from_arrays([groups, periods_in(data, time)])
    values = pd.Series(column_in(data, name).to_numpy(float, na_value=np.nan), index)
    clash = values.groupby(level=[0, 1]).transform("nunique").to_numpy() > 1
    refuse(data, name, clash, "one value for each period of a group named by `by`")
    return values


def indexed(data: pd.DataFrame, name: str, time: str, by: str | None = None) -> Floats:
    """A column over its first known value in each group, so that only its changes matter."""
    values = _by_period(data, name, time, by)
    firsts = values.sort_index().groupby(level=0).first()
    base = firsts.reindex(values.index.get_level_values(0)).to_numpy()
    refuse(data, name, (base == 0) & (values.to_numpy() == 0), "a first value other than 0")
    return values.to_numpy() / base


def lagged(data: pd.DataFrame, name: str, time: str, lag: int, by: str | None = None) -> Floats:
    """A column's value `lag` periods earlier in the same group; NaN where there is none."""
    values = _by_period(data, name, time, by)
    groups, periods = (values.index.get_level_values(level) for level in (0, 1))
    earlier = pd.MultiIndex.from_arrays([groups, periods - lag])
    return values.groupby(level=[0, 1]).first().reindex(earlier).to_numpy()
