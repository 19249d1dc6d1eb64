"""The publishers of mortality. docs/data.md gives their conventions in words.

`PUBLISHERS`, at the end, declares each layout, and the first that matches a sheet is used. The
functions before it are the steps that some of those layouts need.
"""

import re

from ...inputs.notes import Assumption
from ..cells import as_age, as_sex
from ..insisting import stop_unless_insisted
from ..options import Options
from ..reshape import same_label
from ..sheet import DataError, Sheet, listed
from .declaration import Publisher, row_text


def _hmd_title(sheet: Sheet, options: Options) -> None:
    """Read from the title a life table's sex, and whether the years are years of birth.

    The Human Mortality Database's files of population are refused, as they are not exposures.
    """
    _, title_cells = sheet.rows[0]
    title = row_text(title_cells).replace("|", " ")
    if "Population size" in title:
        raise DataError(
            f"{sheet.name} holds the population on 1 January, not the years lived. "
            "Give the database's Exposures_1x1.txt in its place."
        )
    if sex := re.search(r"\),? (Males|Females|Total)\b", title):
        sheet.conventions["sex"] = as_sex(sex[1])
    sheet.conventions["cohort"] = "cohort" in title


def _hcd_columns(sheet: Sheet, options: Options) -> None:
    """Record that rates, in the columns m0, m1 and so on, are per million; and name the total.

    The old lists of causes are numbered, with 0 for all causes together.
    """
    _, header = sheet.rows[0]
    if "m0" in header:
        sheet.conventions["per"] = 1e6
    if "cause" in header:
        i = header.index("cause")
        for _, cells in sheet.rows[1:]:
            if i < len(cells) and same_label(cells[i], 0):
                cells[i] = "total"


def _wonder_rows(sheet: Sheet, options: Options) -> None:
    """Drop CDC WONDER's rows of unknown age, and its totals other than those over causes.

    The columns before "Deaths" say which group a row is for, and a total leaves blank those that it
    sums over. An export of only some causes is refused, and so are suppressed counts.
    """
    _, header = sheet.rows[0]
    deaths_column = header.index("Deaths")
    group_columns = [i for i in range(1, deaths_column) if header[i] != ""]
    # The footer lists the query, including any restriction of the causes.
    restriction = re.search(
        r"(?m)^(UCD - |MCD - )?(ICD|Injury|Drug|15 Lead)[^:\n]*:.*", sheet.footer
    )
    if restriction:
        problem = f"the export is for some causes only ({restriction[0][:60]})."
        stop_unless_insisted(sheet, options.insist, "some causes", problem, "Export all causes.")
    kept = sheet.rows[:1]
    rows_of_unknown_age = []
    unknown_deaths = 0
    for number, cells in sheet.rows[1:]:
        cells += [""] * (len(header) - len(cells))
        if "Suppressed" in cells[: deaths_column + 1]:
            raise sheet.error(number, "1 to 9 deaths are suppressed. Export wider groups.")
        summed_over = [header[i] for i in group_columns if cells[i] == ""]
        if any(header[i] == "age" and cells[i] == "Not Stated" for i in group_columns):
            rows_of_unknown_age.append(number)
            count = re.match(r"\d+", str(cells[deaths_column]).replace(",", ""))
            unknown_deaths += int(count[0]) if count and not summed_over else 0
        elif summed_over in ([], ["cause"]):
            cells = ["." if cell == "Not Applicable" else cell for cell in cells]
            for i in group_columns:
                cells[i] = "total" if cells[i] == "" else cells[i]
            kept.append((number, cells))
    if rows_of_unknown_age:
        sheet.notes.append(
            f"{sheet.name}: deaths of unknown age left out, {unknown_deaths:,} in the whole file: "
            f"row {listed(rows_of_unknown_age)}."
        )
    sheet.rows = kept


def _statcan_places(sheet: Sheet, options: Options) -> None:
    """Keep one place's block of columns, as `where=` chooses, and drop the row of places.

    In Statistics Canada's tables, the header's first row names each place above its own block.
    """
    number, places = sheet.rows[0]
    block_starts = [i for i in range(1, len(places)) if places[i] != ""]
    if len(block_starts) > 1:
        wanted = next(
            (place for name, place in options.where.items() if same_label(name, "Geography")), None
        )
        start = next((i for i in block_starts if same_label(places[i], wanted)), None)
        if start is None:
            names = [places[i] for i in block_starts]
            example = {"Geography": names[0]}
            raise sheet.error(
                number,
                "the file holds several places. "
                f"Pass where={example}, or another of: {listed(names, 300)}.",
            )
        stop = next((i for i in block_starts if i > start), None)
        sheet.rows = [(row, cells[:1] + cells[start:stop]) for row, cells in sheet.rows]
    sheet.consumed_label = "Geography"
    sheet.rows = sheet.rows[1:]


def _eurostat_cells(sheet: Sheet, options: Options) -> None:
    """Split the first column, which packs keys such as "A,F,Y84", and drop flags as in "0.2 e"."""
    for _, cells in sheet.rows:
        packed_keys, _, _ = str(cells[0]).partition("\\")  # the header ends in \TIME_PERIOD
        figures = [re.sub(r"(?<=[\d:]) +[a-z@C]+$", "", str(cell)) for cell in cells[1:]]
        cells[:] = [*packed_keys.split(","), *figures]


def _wpp_file_name(sheet: Sheet, options: Options) -> None:
    """Read the measure and the sex from the file's name: mxM holds the death rates of males."""
    if match := re.search(r"mx([MFB])", sheet.name):
        sheet.conventions |= {"kind": "mx", "sex": as_sex(match[1])}


def _wpp_is_modelled(sheet: Sheet, options: Options) -> None:
    """Say that the UN's figures are not observations."""
    sheet.notes.append(
        Assumption(f"{sheet.name}: modelled estimates; later years are projections.")
    )


def _insee_footnotes(sheet: Sheet, options: Options) -> None:
    """Remove the mark of a footnote, such as "(a)" or "*", from an age."""
    for _, cells in sheet.rows:
        if isinstance(cells[0], str):
            unmarked = re.sub(r" ?(\(\w\)|\*+)$", "", cells[0])
            if as_age(unmarked):
                cells[0] = unmarked


_OPEN_GROUPS_OVERLAP = {"open groups overlap": True}

PUBLISHERS = [
    Publisher(
        "the Human Mortality Database",
        r"\A.*(\((period|cohort)[ |]\d+x\d+\)|Population[ |]size.*Last[ |]modified)",
        steps=[_hmd_title],
    ),
    Publisher(
        "the Human Cause-of-Death Data Series",
        r"\Acountry\|year\|sex\|.*agf\|",
        steps=[_hcd_columns],
    ),
    Publisher(
        "CDC WONDER",
        r"\ANotes\|.* Code\|(.*\|)?Deaths\|Population",
        ends="---",
        labels={
            r"Notes|.* Code|Crude Rate.*|Age Adjusted.*|% of Total.*": "",
            r".* Age Groups|Single-Year Ages": "age",
            r".*(ICD|Cause|Injury (Intent|Mechanism)).*": "cause",
        },
        steps=[_wonder_rows],
        conventions={"absent is zero": True},  # rows with no deaths are not exported
    ),
    Publisher("the CDC's life tables", r"Life table for.*United States(?s:.*)Probability of dying"),
    Publisher("the US Social Security Administration", r"^Year\|x\|q\(x\)\|l\(x\)\|d\(x\)\|L\(x\)"),
    Publisher("the Office for National Statistics", r"\ANational Life Tables"),
    Publisher(
        "Statistics Canada",
        r"^\|.*\n\|(Both sexes|Males|Females).*\n(.*\n)?Age group\|",
        starts=r"\|",
        ends="Symbol legend|Footnotes|How to cite",
        steps=[_statcan_places],
    ),
    Publisher(
        "Statistics Canada",
        r"\AREF_DATE\|GEO\|DGUID\|",
        labels={"REF_DATE": "year", "DGUID|UOM.*|SCALAR.*|VECTOR|COORDINATE": ""},
    ),
    Publisher("the World Health Organization", r"^Indicator\|Age Group\|"),
    Publisher(
        "the World Health Organization",
        r"\AIndicatorCode\|Indicator\|.*FactValueNumeric",
        labels={
            "Dim1": "sex",
            "Dim2": "age",
            "Value|.*Code|.*[Tt]ype|IsLatestYear|DateModified": "",
        },
    ),
    Publisher(
        "the UN's World Population Prospects",
        r"\Acountry_code\|(name|country)\|age\|",
        steps=[_wpp_file_name, _wpp_is_modelled],
    ),
    Publisher(
        "the UN's World Population Prospects",
        r"\A.*LocID\|.*Location\|.*Variant\|.*AgeGrp",
        labels={"AgeGrp(Start|Span)|MidPeriod|SexID|Sx|Notes": ""},
        steps=[_wpp_is_modelled],
    ),
    Publisher(
        "Eurostat",
        r"\A\w+(,\w+)+\\(TIME_PERIOD|time)\|",
        steps=[_eurostat_cells],
        conventions=_OPEN_GROUPS_OVERLAP,
    ),
    Publisher(
        "Eurostat",
        r"\A(STRUCTURE|DATAFLOW)\|.*TIME_PERIOD.*\n.*ESTAT:",
        labels={"Sex|Age class|Time|Observation value|LAST UPDATE": ""},
        conventions=_OPEN_GROUPS_OVERLAP,
    ),
    Publisher("Destatis", r"\A(GENESIS-)?Tab(elle|le): \d", ends="____"),
    Publisher(
        "INSEE",
        r"\ATABLEAU 68",
        steps=[_insee_footnotes],
        conventions={"per": 100_000},
    ),
]
