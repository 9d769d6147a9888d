"""Ways to sum up times over cases of very different sizes. A table of times has a column for each treatment."""

import warnings

import numpy as np
import pandas as pd
from scipy import stats


def shifted_geometric_mean(values: pd.Series, shift: float) -> float:
    """The shift keeps trivial cases from deciding it."""
    known = values.dropna().to_numpy(dtype=float)
    return float(np.exp(np.log(known + shift).mean()) - shift) if len(known) else np.nan


def performance_profile(times: pd.DataFrame) -> pd.DataFrame:
    """Dolan and Moré's: by ratio, the share of rows solved within that many times the quickest. NaN is unsolved."""
    ratios = times.clip(lower=1e-6).pipe(lambda table: table.div(table.min(axis=1), axis=0))
    steps = np.unique(np.append(1.0, ratios.to_numpy(dtype=float)))
    steps = steps[np.isfinite(steps)]
    shares = {
        name: np.searchsorted(np.sort(column.dropna()), steps, side="right") / max(len(times), 1)
        for name, column in ratios.items()
    }
    return pd.DataFrame(shares, index=pd.Index(steps, name="ratio"))


def normalised(seconds: pd.Series, cases: pd.Series) -> pd.Series:
    """Of Rodríguez et al., Stochastic hydropower generator maintenance scheduling via Benders Decomposition.

    Each time less the mean of its case, over their standard deviation. A case whose times are all equal has none.
    """
    by_case = seconds.groupby(cases)
    varies = by_case.transform("max") > by_case.transform("min")
    return (seconds - by_case.transform("mean")) / by_case.transform("std").where(varies)


def against_first(values: pd.Series, treatments: pd.Series) -> pd.DataFrame:
    """Each treatment's mean, and Welch's one-sided test of whether it is below that of the first."""
    groups = dict(list(values.dropna().groupby(treatments, sort=False)))
    rows, first = [], next(iter(groups.values()), values)
    for name, group in groups.items():
        p = np.nan
        if group is not first and min(len(group), len(first)) > 1:
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # on times that are all equal
                p = stats.ttest_ind(group, first, equal_var=False, alternative="less").pvalue
        rows.append((name, group.mean(), group.std(), group.mean() - first.mean(), p))
    return pd.DataFrame(rows, columns=["treatment", "mean", "deviation", "difference", "p"]).set_index("treatment")
