"""The reader of mortality by cause of death, `read_causes`.

It takes the same route as `read_mortality`, and adds what is special to causes: a row for their
total, and the codes and age groups of the Human Cause-of-Death Data Series (HCD).
"""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..inputs.dated import Dated
from ..inputs.life_tables import LifeTable
from ..inputs.notes import with_notes
from .cells import words
from .files import Source
from .headers import is_hcd
from .insisting import Insist
from .options import Options
from .paired_files import read_pair, with_exposures
from .plausibility import check_causes
from .records import Records, describe_age, keep_oldest_open_group
from .sheet import Sheet, listed
from .table_builder import LifeTableBuilder

# The words of a label for all causes together. The HCD's codes for it are I000, S000 and L000.
_ALL_CAUSES = r"^(total|all)( deaths| mortality)?$|^(total )?all causes?\b|^[isl] 000$"
_COVID_CODE = "I038"


def _hcd_codes(first: int, last: int) -> list[str]:
    """List the codes of the intermediate list from `first` to `last`, inclusive."""
    return [f"I{number:03d}" for number in range(first, last + 1)]


# Álvarez and Villegas's groups, in the codes of the HCD's intermediate list. The fifth is the rest.
HCD_GROUPS = {
    "neoplasms": _hcd_codes(7, 23),
    "heart": _hcd_codes(31, 34),
    "cerebrovascular": _hcd_codes(35, 35),
    "respiratory": _hcd_codes(37, 42),
}


def read_causes(
    path: Source,
    exposures: Source | None = None,
    sex: str | None = None,
    *,
    groups: Mapping[str, Sequence[str]] | None = None,
    covid: bool = False,
    kind: str | None = None,
    per: float | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    cells: Mapping[str, str] | None = None,
    columns: Mapping[str, str | None] | None = None,
    where: Mapping[str, object] | None = None,
    insist: Insist = False,
) -> Dated[LifeTable] | LifeTable:
    """Read life tables with causes of death: from a column `cause`, or a column for each cause.

    If the file has a total, what the causes leave of it becomes the cause "other".

    Parameters
    ----------
    path : a path, an open file or a DataFrame. It holds deaths or central death rates, by cause.
    exposures : a second file, with the years lived, if `path` holds deaths alone.
    sex : "male", "female" or "total". By default males, or the only sex that the file has.
    groups : causes to merge, as `LifeTable.regrouped` takes them. A file of the Human
        Cause-of-Death Data Series on its intermediate list is by default grouped into neoplasms,
        heart, cerebrovascular, respiratory and other; ``groups={}`` keeps every code.
    covid : if true, those default groups show COVID-19 apart from other respiratory diseases.
    kind : "deaths" or "mx", if the labels do not say.
    per : 1000 for rates per 1,000, and so on, if the labels do not say.
    sheet, decimal, encoding, where : as for `read_mortality`.
    cells : where the figures are, as for `read_mortality`. Give a range "cause" beside the "deaths"
        or "mx", or a range under the name of each cause:
        ``{"age": "A2:A20", "exposure": "B2:B20", "cancer": "C2:C20", "total": "F2:F20"}``.
    columns : what labels mean, as for `read_mortality`. It can also rename a cause, or leave one
        out with None.
    insist : if true, accept figures that the check of sense would refuse, such as a cause that
        is the sum of others.

    Returns
    -------
    A `Dated` series with a `LifeTable` for each year; or one `LifeTable`, if the file names no
    years. Each table's `causes` holds the force of mortality from each cause. The result's `notes`
    list all that was assumed, pooled or left out.

    References
    ----------
    Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, for the default
    groups.
    """
    options = Options(
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        cells=cells,
        columns=columns,
        where=where,
        insist=insist,
        sex=sex,
        kind=kind,
        per=per,
    )
    records, exposure_records = read_pair(path, exposures, options, causes=True)
    source_sheet = records.sheet
    if "qx" in records.frame or "lx" in records.frame:
        raise source_sheet.error(
            source_sheet.header_row, "causes add up only as deaths or as mx. Give those."
        )
    if is_hcd(source_sheet.header):
        records = _finest_age_groups(records, exposure_records)
    if groups is None and "I001" in set(records.frame.cause):  # the HCD's intermediate list
        groups = _default_groups(covid)
    elif covid:
        raise ValueError("covid=True goes with an HCD file and its default groups. Leave it out.")

    frame = with_exposures(records, exposure_records, insist)
    frame = _replace_total_by_other(source_sheet, frame, insist)
    if not groups:
        causes = listed(frame.cause.unique())
        source_sheet.notes.append(f"{source_sheet.name}: the causes are {causes}.")
    mortality = LifeTableBuilder(source_sheet, insist).build(frame, "Mortality by cause")
    if not groups:
        return mortality
    if isinstance(mortality, LifeTable):
        return with_notes(mortality.regrouped(groups), mortality.notes)
    return mortality.map(lambda table: table.regrouped(groups))


def _default_groups(covid: bool) -> dict[str, list[str]]:
    """Return `HCD_GROUPS`, with COVID-19 as a group of its own if `covid` is true."""
    groups = dict(HCD_GROUPS)
    if covid:
        groups["respiratory"] = [code for code in groups["respiratory"] if code != _COVID_CODE]
        groups["COVID-19"] = [_COVID_CODE]
    return groups


def _finest_age_groups(deaths: Records, exposures: Records | None) -> Records:
    """Choose among an HCD file's age groups, which overlap: it has 85+ as well as 85-89 and 90+.

    Each year keeps the oldest open group that both files give, and the closed groups below it.
    """
    frame = deaths.frame
    open_groups = frame[frame.top == np.inf]
    if exposures is not None and open_groups.year.isin(exposures.frame.year).all():
        open_groups = open_groups.merge(exposures.frame[["year", "low", "top"]])
    kept = keep_oldest_open_group(frame, open_groups)
    is_repeat = kept.duplicated(["year", "low", "cause"])
    if is_repeat.any():
        raise deaths.sheet.error(
            kept.row[is_repeat].iloc[0], "a duplicate of an earlier row. Delete it."
        )
    is_closed = kept.top != np.inf  # a closed column is labelled by its lower edge alone
    return deaths._replace(frame=kept.assign(top=kept.top.mask(is_closed)))


def _replace_total_by_other(sheet: Sheet, frame: pd.DataFrame, insist: Insist) -> pd.DataFrame:
    """Drop the records of a total of all causes, and count what the causes leave of it as "other".

    A file without a total is only checked for causes that are sums of others.
    """
    measure = "deaths" if "deaths" in frame else "mx"
    total_names = [
        cause for cause in frame.cause.unique() if re.search(_ALL_CAUSES, " ".join(words(cause)))
    ]
    is_total = frame.cause.isin(total_names)
    totals = frame[is_total]
    parts = frame[~is_total]
    if parts.empty:
        raise sheet.error(sheet.header_row, "there is a total, but no cause. Use read_mortality.")
    if totals.empty:
        _refuse_subtotals(sheet, parts, measure, insist)
        return frame
    if len(total_names) > 1:
        raise sheet.error(
            sheet.header_row, f"{total_names} are all totals. Keep one, with columns=."
        )

    remainder = _remainder_of_total(sheet, totals, parts, measure)
    if not (remainder > 1e-9 * totals[measure]).any():  # nothing is left but rounding error
        sheet.notes.append(
            f"{sheet.name}: {total_names[0]!r} is the sum of the causes, not a cause."
        )
        return parts
    sheet.assume(f"what the causes leave of {total_names[0]!r} is counted as 'other'.")
    return _add_to_other(parts, totals.assign(**{measure: remainder.clip(lower=0)}), measure)


def _remainder_of_total(
    sheet: Sheet, totals: pd.DataFrame, parts: pd.DataFrame, measure: str
) -> pd.Series:
    """Subtract the causes from each record of the total. Refuse causes that clearly exceed it."""
    sums = parts.groupby(["year", "low"])[measure].sum().rename("sum")
    sum_of_parts = totals.join(sums, on=["year", "low"])["sum"].fillna(0)
    remainder = totals[measure] - sum_of_parts
    # Rounding may put the causes a little over their total: by 2%, and in counts by one death more.
    tolerance = 0.02 * totals[measure] + (1 if measure == "deaths" else 0)
    exceeds_total = remainder < -tolerance
    if exceeds_total.any():
        _refuse_subtotals(sheet, parts, measure, False)  # its error, if any, names the cause
        first = totals[exceeds_total].iloc[0]
        raise sheet.error(
            first.row,
            f"the causes at {describe_age(first.year, first.low)} add up to more than the total. "
            "Remove any cause that is a subtotal of others.",
        )
    return remainder


def _add_to_other(parts: pd.DataFrame, remainders: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Add the records of `remainders` to the cause "other", which the file may have already."""
    spellings = (cause for cause in parts.cause.unique() if words(cause) == ("other",))
    combined = pd.concat([parts, remainders.assign(cause=next(spellings, "other"))])
    identity = ["year", "low", "cause"]
    is_known = combined[measure].notna().to_numpy()
    combined[measure] = combined.groupby(identity)[measure].transform("sum").where(is_known)
    return combined.drop_duplicates(identity)


def _refuse_subtotals(sheet: Sheet, parts: pd.DataFrame, measure: str, insist: Insist) -> None:
    """Run `check_causes` on the records, with the causes in the file's order."""
    by_cause = parts.pivot(index=["year", "low"], columns="cause", values=measure)
    check_causes(sheet, by_cause[parts.cause.unique()], insist)
