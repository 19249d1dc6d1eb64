"""Choosing one sex and one measure, where a mortality table offers several.

`headers` describes the columns, and `records` reads those that are chosen here.
"""

from collections.abc import Iterable

from ..inputs.notes import Assumption
from .cells import SEXES, as_sex, words
from .headers import Column, measure_in_title, sex_letters, sexes_in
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
    if sheet.ranges:
        _require_ranges_of_one_sex(sheet, columns, labelled_sexes, sex)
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
        f"the table that was read has no figures for sex={sex!r}, but only for "
        f"{sorted(available)}. Pass one of those; or, if the file has that sex elsewhere, choose "
        "it with sheet= or cells=.",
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
    header_words = sheet.header_words.union(*labels)
    described = []
    for column in columns:
        is_renamed_cause = column.cause and not sheet.ranges
        if _was_named(sheet, column) and not (column.sex or is_renamed_cause):
            column = column._replace(sex=_sex_in_own_label(sheet, column, header_words))
        described.append(column)

    says_both = any(_WORDS_FOR_BOTH_SEXES & set(labels[column.position]) for column in described)
    only_totals = {column.sex for column in described} <= {None, "total"}
    if only_totals and _sex_in_title(sheet) and not says_both:
        return [column._replace(sex=None) for column in described]
    return described


def _sex_in_own_label(sheet: Sheet, column: Column, header_words: set[str]) -> str | None:
    """Return the one sex that the file's own label states for a column, or None."""
    label = own_label(sheet, sheet.header[column.position])
    label_words = words(label)
    # The M of a rate, or of "Population (m)", is not for male. That of "T90M", or beside F, is.
    letters = sex_letters(header_words)
    is_named_table = column.measure in ("qx", "lx") and len(label_words) > 1
    sexes = set(sexes_in(label, letters if is_named_table or set(letters) <= header_words else {}))
    # "Total deaths", "All lives" and the total of the causes may be those of one sex.
    is_vague = len(label_words) > 1 and not {"persons", *_WORDS_FOR_BOTH_SEXES} & set(label_words)
    if len(sexes) > 1 or is_vague or column.cause:
        sexes.discard("total")
    return sexes.pop() if len(sexes) == 1 else None


def _require_ranges_of_one_sex(
    sheet: Sheet, columns: list[Column], labelled_sexes: set[str], requested: str | None
) -> None:
    """Refuse ranges whose labels name different sexes, and question a heading that disagrees.

    A heading, which is above a range and to its left, states no sex, as it may not cover the range.
    """
    roles = {sheet.header[column.position]: column.sex for column in columns}
    if len(labelled_sexes) > 1:
        labels = {role: sheet.labels_above[role] for role in roles}
        raise DataError(
            f"{sheet.name}: the labels above the ranges name different sexes: {labels}. "
            "Point at the figures of one sex."
        )
    for role, own_sex in roles.items():
        area = sheet.ranges[role]
        heading = next((text for text in sheet.headings[role] if _sexes_named(words(text))), "")
        named = _sexes_named(words(heading))
        if own_sex or len(named) != 1:
            continue
        if requested and as_sex(requested) not in named:
            raise DataError(
                f"{sheet.name}: sex is {requested!r}, but the nearest heading above {area} is "
                f"{heading!r}. Point at the figures for that sex. If {area} does hold them, "
                "leave out sex=."
            )
        if labelled_sexes - named:
            sheet.assume(
                f"{area} is taken to be for the same sex as the other ranges, though the nearest "
                f"heading above it is {heading!r}."
            )


def _sexes_named(text_words: Iterable[str]) -> set[str]:
    """Return those of "male" and "female" that are named in full words."""
    return {SEXES[word] for word in text_words if word in _SEX_WORDS_IN_TITLES}


def _sex_of_unlabelled(sheet: Sheet, beside: set[str], requested: str | None) -> str | None:
    """Note and return the sex of figures whose labels name none, or None if it is not stated.

    `beside` has the sexes of the other columns. A title cannot speak for them all if they differ.
    """
    stated = sheet.conventions.get("sex") or _sex_in_title(sheet)
    headings = (word for texts in sheet.headings.values() for text in texts for word in words(text))
    beside = beside | _sexes_named(sheet.header_words.union(headings))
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
    letters = [str(cells[column]).lower() for _, cells in sheet.rows]
    meanings = sex_letters(set(letters))
    return [meanings.get(letter, sex) for letter, sex in zip(letters, sexes, strict=True)]


def _sex_in_title(sheet: Sheet) -> str | None:
    """Return the one sex that the title names, or None if it names none, or speaks of both too."""
    title_words = set(words(sheet.own_title if sheet.ranges else sheet.title))
    named = _sexes_named(title_words)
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
