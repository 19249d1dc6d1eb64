"""The totals of a table of members, which a user can check against their own records."""

import numpy as np
import pandas as pd

from .member_status import paid_or_deferred
from .policy_columns import with_standard_names
from .policy_rows import Day, figures, known_ages
from .status_words import GONE, IN_FORCE, MEANINGS


def totals_by_status(policies: pd.DataFrame, valuation_date: Day | None = None) -> pd.DataFrame:
    """The number of members, their yearly pension and their mean age, by status.

    Parameters
    ----------
    policies : a table from `read_policies`. If it has no column `status`, a member is deferred if
        the pension has yet to start, and is otherwise paid.
    valuation_date : the date at which ages are worked out, if the table does not have it.

    Returns
    -------
    A DataFrame with the rows "paid", "deferred", "gone" and "in force", which is the first two
    together. Its columns are `members`, `pension` and `mean_age`, all weighted by `count`. The
    pension is the members' own, today and before any revaluation. The mean age is of those whose
    age is known, and is NaN if there are none.
    """
    table = with_standard_names(policies)
    age = known_ages(table, valuation_date)
    status = np.asarray(table.get("status", IN_FORCE))
    if not np.isin(status, [*MEANINGS, IN_FORCE]).all():
        raise ValueError("The statuses are not yet explained. Read the table with read_policies.")
    if (np.isnan(age) & (status != GONE)).any():
        raise ValueError("A date of birth needs the valuation date: valuation_date='2025-12-31'.")
    status = np.where(status == IN_FORCE, paid_or_deferred(table, age), status)
    count = np.nan_to_num(figures(table, "count"), nan=1)
    pension = np.nan_to_num(figures(table, "pension"))

    groups = {meaning: status == meaning for meaning in MEANINGS} | {IN_FORCE: status != GONE}
    totals = {}
    for name, chosen in groups.items():
        aged = chosen & ~np.isnan(age) & (count > 0)
        totals[name] = {
            "members": count[chosen].sum(),
            "pension": (count * pension)[chosen].sum(),
            "mean_age": np.average(age[aged], weights=count[aged]) if aged.any() else np.nan,
        }
    return pd.DataFrame.from_dict(totals, orient="index").rename_axis("status")
