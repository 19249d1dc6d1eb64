"""Choosing one sex and one measure, where a mortality table offers several.

`headers` describes the columns, and `records` reads those that are chosen here.
"""

from ..inputs.notes import Assumption
from .cells import SEXES, as_sex, words
from .headers import Column, measure_in_title
from .sheet import DataError, Sheet
from .units import own_label

_SEX_WORDS_IN_TITLES = ("male", "males", "men", "female", "females", "women")
_WORDS_FOR_BOTH_SEXES = {"both", "sexes", "unisex"}


def choose_columns(
    sheet: Sheet, keys: dict[str, int], columns: list[Column], sex: str | None, kind: str | None
) -> tuple[list[Column], list[Column], str | None]:
    """Keep one sex and one measure, and note the sex if the figures that are kept state one.

    The sex is the one requested; or else that of the column that the user named; or else the only
    one in the sheet; or else males. The rows of other sexes are dropped from the sheet. `kind` is
    as for `choose_measure`.

    Returns
    -------
    All the columns for that sex; those of them that are to be read; and the sex, or None.
    """
    if "sex" in keys:
        chosen_sex = _keep_rows_of_one_sex(sheet, keys["sex"], sex)
        return columns, choose_measure(sheet, columns, kind), chosen_sex

    columns = _with_sexes_of_labels(sheet, columns)
    labelled_sexes = {column.sex for column in columns if column.sex}
    # A column that cannot be read says nothing about the sex of those that are.
    readable = _readable(columns)
    available = {column.sex for column in readable if column.sex}
    if not available:
        stated_sex = _sex_of_unlabelled(sheet, labelled_sexes, sex)
        return readable, choose_measure(sheet, readable, kind), stated_sex

    named = {column.sex for column in readable if _was_named(sheet, column)}
    if not sex and len(named - {None}) == 1:  # the user chose a sex, by naming its column
        (sex,) = named - {None}
    wanted = _wanted_sex(sex, available)
    offered = [column for column in readable if column.sex in (None, wanted)]
    if wanted not in available:
        raise _absent_sex_error(sheet, wanted, available)
    chosen = choose_measure(sheet, offered, kind)
    figures = [column for column in chosen if column.measure != "ex"]
    if not any(column.sex for column in figures):
        return offered, chosen, _sex_of_unlabelled(sheet, labelled_sexes, sex)
    _require_counts_of_one_sex(sheet, readable, figures)
    return offered, chosen, _note_sex(sheet, available, sex)


def _was_named(sheet: Sheet, column: Column) -> bool:
    """Say whether the user gave the column its meaning, with `columns=` or `cells=`."""
    return sheet.header[column.position] in sheet.original_labels


def _readable(columns: list[Column]) -> list[Column]:
    """Drop the columns that name no measure, if others name one that gives a death rate."""
    if _measures(columns) & {"mx", "qx", "lx", "deaths"}:
        return [column for column in columns if column.measure]
    return columns


def _absent_sex_error(sheet: Sheet, sex: str | None, available: set[str]) -> DataError:
    return sheet.error(
        sheet.header_row,
        f"there are no figures for sex={sex!r}. Pass one of {sorted(available)}, or choose the "
        "column or the sheet that is for that sex.",
    )


def _wanted_sex(requested: str | None, available: set[str]) -> str | None:
    if requested:
        return as_sex(requested)
    return next(iter(available)) if len(available) == 1 else "male"


def _note_sex(
    sheet: Sheet, available: set[str], requested: str | None, legend: str = ""
) -> str | None:
    """Note and return the sex to read, among those `available`. Refuse one that is not there."""
    sex = _wanted_sex(requested, available)
    if sex not in available:
        raise _absent_sex_error(sheet, sex, available)
    sheet.conventions["several sexes"] = len(available) > 1
    note = f"{sheet.name}: sex is {sex}{legend}."
    was_default = len(available) > 1 and not requested
    sheet.notes.append(Assumption(note) if was_default else note)
    return sex


def _keep_rows_of_one_sex(sheet: Sheet, column: int, requested: str | None) -> str | None:
    """Drop the rows of other sexes, by the column of sexes, and return the sex that is kept."""
    row_sexes = _sex_of_each_row(sheet, column)
    _, first_row = sheet.rows[0]
    is_coded = str(first_row[column])[0].isdigit()
    legend = " (codes: 1 male, 2 female, 3 both)" if is_coded else ""
    sex = _note_sex(sheet, set(row_sexes), requested, legend)
    sheet.rows = [row for row, row_sex in zip(sheet.rows, row_sexes, strict=True) if row_sex == sex]
    return sex


def _with_sexes_of_labels(sheet: Sheet, columns: list[Column]) -> list[Column]:
    """Give a column that was renamed or pointed at the sex that the file's own label states.

    Under a title that names one sex, "Total deaths" are that sex's deaths from all causes.
    """
    labels = [words(own_label(sheet, label)) for label in sheet.header]
    has_both_letters = {"m", "f"} <= {word for label in labels for word in label}
    described = []
    for column in columns:
        if _was_named(sheet, column) and not (column.sex or column.cause):
            label = labels[column.position]
            # The m of "m(x)", of a rate "M" or of "Population (m)" does not stand for male.
            is_named_table = column.measure in ("qx", "lx") and len(label) > 1
            letters = ("m", "f") if has_both_letters or is_named_table else ()
            label_words = " ".join(label).replace("m x", "mx").split()
            sexes = {SEXES[w] for w in label_words if w in SEXES and (len(w) > 1 or w in letters)}
            # "Total deaths" and "All lives" may be those of one sex.
            is_vague = len(label) > 1 and not {"persons", *_WORDS_FOR_BOTH_SEXES} & set(label)
            if len(sexes) > 1 or is_vague:
                sexes.discard("total")
            column = column._replace(sex=sexes.pop() if len(sexes) == 1 else None)
        described.append(column)

    says_both = any(_WORDS_FOR_BOTH_SEXES & set(labels[column.position]) for column in described)
    only_totals = {column.sex for column in described} <= {None, "total"}
    if only_totals and _sex_in_title(sheet) and not says_both:
        return [column._replace(sex=None) for column in described]
    return described


def _sex_of_unlabelled(sheet: Sheet, beside: set[str], requested: str | None) -> str | None:
    """Note and return the sex of figures whose labels name none, or None if it is not stated.

    `beside` has the sexes of the other columns. A title cannot speak for them all if they differ.
    """
    stated = sheet.conventions.get("sex") or _sex_in_title(sheet)
    headings = (word for texts in sheet.headings.values() for text in texts for word in words(text))
    beside = beside | {SEXES[word] for word in headings if word in _SEX_WORDS_IN_TITLES}
    if stated and beside <= {stated, "total"}:
        return _note_sex(sheet, {stated}, requested)
    if requested:
        sheet.notes.append(
            Assumption(
                f"{sheet.name} does not name a sex for the figures that were read, so all of them "
                f"were used. Check that they are for sex={requested!r} alone."
            )
        )
    return None


def _require_counts_of_one_sex(sheet: Sheet, columns: list[Column], chosen: list[Column]) -> None:
    """Refuse one count that is split by sex, beside another that is for no sex in particular."""
    unlabelled = [column for column in chosen if column.sex is None]
    labelled = [column for column in chosen if column.sex in ("male", "female")]
    if not unlabelled or not labelled or _measures(unlabelled) & _measures(labelled):
        return
    sexes = {column.sex for column in columns if column.measure == labelled[0].measure}
    if {"male", "female"} <= sexes:
        label = sheet.header[unlabelled[0].position]
        raise sheet.error(
            sheet.header_row,
            f"{sheet.header[labelled[0].position]!r} is for one sex, but {label!r} names none, and "
            "may be for both. Give deaths and exposures for the same people: a column of each for "
            "each sex, or the totals of each.",
        )


def _sex_of_each_row(sheet: Sheet, column: int) -> list[str]:
    """Read a column of sexes. Beside H, for hombres or homens, M is for mujeres or mulheres."""
    sexes = sheet.parse_column(column, as_sex, "a sex (male, female, total; or 1, 2, 3)")
    letters = [str(cells[column]).upper() for _, cells in sheet.rows]
    if not {"H", "M"} <= set(letters):
        return sexes
    return ["female" if letter == "M" else sex for letter, sex in zip(letters, sexes, strict=True)]


def _sex_in_title(sheet: Sheet) -> str | None:
    """Return the one sex that the title names, or None if it names none, or speaks of both too."""
    title_words = set(words(sheet.own_title if sheet.ranges else sheet.title))
    named = {SEXES[word] for word in title_words if word in _SEX_WORDS_IN_TITLES}
    return named.pop() if len(named) == 1 and not title_words & _WORDS_FOR_BOTH_SEXES else None


def choose_measure(sheet: Sheet, columns: list[Column], kind: str | None) -> list[Column]:
    """Keep the columns of the measure `kind`, or if that is None, of the most informative one.

    The columns of the measure itself come first in the result. After them come those of its
    companion, if the sheet has it: exposure goes with deaths, and ex with qx or lx.
    """
    if not _measures(columns) & {"mx", "qx", "lx"}:
        columns = [_as_count(sheet, column) for column in columns]
    available = _measures(columns)
    if available <= {None, "rate", "exposure"} and available != {"exposure"}:
        measure = _measure_of_unlabelled(sheet, available, kind)
        columns = [
            column if column.measure == "exposure" else column._replace(measure=measure)
            for column in columns
        ]
        available = _measures(columns)

    for choice in _order_of_preference(available, kind):
        if available >= set(choice) and kind in (None, choice[0]):
            return [column for name in choice for column in columns if column.measure == name]
    raise sheet.layout_error(
        sheet.header_row,
        f"the columns hold {sorted(filter(None, available))}, "
        f"but {kind or 'a death rate'} is needed. Check the file, kind= or columns=.",
    )


def _measures(columns: list[Column]) -> set[str | None]:
    return {column.measure for column in columns}


def _as_count(sheet: Sheet, column: Column) -> Column:
    """Outside a life table, read Dx as deaths and Ex as exposure, unless the label says "life"."""
    counts = {"dx": "deaths", "ex": "exposure"}
    if column.measure in counts and "life" not in words(sheet.header[column.position]):
        return column._replace(measure=counts[column.measure])
    return column


def _measure_of_unlabelled(sheet: Sheet, available: set[str | None], kind: str | None) -> str:
    """Decide what the figures are when their labels do not say, or say only "rate".

    They are `kind`, if that is given; or deaths, if they have no measure and stand beside
    exposures; or else what the title says.
    """
    in_title = measure_in_title(sheet.title)
    if kind in ("deaths", "exposure") and in_title not in (None, kind):
        raise sheet.error(
            1,
            f"the title says that these are {in_title}, but {kind} are needed. "
            "Check the order of the files.",
        )
    if kind:
        return kind
    if available == {None, "exposure"}:
        return "deaths"
    if in_title is None:
        raise sheet.layout_error(
            sheet.header_row,
            "the labels do not say what the figures are. Pass kind='mx' (central death rates), "
            "'qx' (probabilities), 'lx' (survivors) or 'deaths'.",
        )
    return in_title


def _order_of_preference(available: set[str | None], kind: str | None) -> list[list[str]]:
    """List the sets of measures that can be read, best first: counts, then mx, qx and lx.

    In a life table, which has lx, the "deaths" are the table's own and not observed. So there the
    counts come after the rest.
    """
    if kind == "exposure":
        return [["exposure"]]
    counts = [["deaths", "exposure"]]
    life_table_measures = [["mx"], ["qx", "ex"], ["qx"], ["lx", "ex"], ["lx"]]
    one_count_alone = [["deaths"], ["exposure"]]
    if "lx" in available:
        return life_table_measures + counts + one_count_alone
    return counts + life_table_measures + one_count_alone
