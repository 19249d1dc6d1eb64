"""Turning files into life tables, interest rates and books. docs/data.md lists the layouts.

A file is first opened as sheets of rows, and then goes through three stages. If its publisher is
known, that publisher's conventions are applied. The general reader then finds the table by its
labels. Last, the figures are checked for plausibility. Whatever had to be assumed on the way is
reported in the result's `notes`.

The exported readers:

- `deaths`: `read_mortality` and `read_counts`, for deaths from all causes together.
- `causes`: `read_causes`, for mortality by cause of death.
- `rates`: `read_rates`, for interest rates and yield curves.
- `policies`: `read_policies`, for a book of policies or a scheme's members.
- `scales`: `read_improvement`, for a published scale of mortality improvement.
- `options`: checks the arguments that the readers share, and carries them in one object.

Opening a file:

- `files`: tells the format of a source, and opens it as sheets.
- `text_files`: finds the encoding and the separator of a text file, and splits it into rows.
- `workbooks`: loads the sheets of .xlsx, .xls and .ods files.
- `sheet_choice`: chooses the sheet that holds the table, and has it parsed.

Pointing at a table with `cells=`, where its layout is not recognised:

- `ranges`, `roles`: read a range such as "A5:A115", and list the roles that each reader takes.
- `sheet_grid`: a sheet as a spreadsheet shows it, and the labels and titles round a range.
- `pointing`: makes the ranges into a plain table, and refuses those that cannot make one.
- `pointed_text`: keeps the text round the ranges, and notes what the user may have overlooked.
- `pointed_mortality`, `pointed_rates`, `pointed_scales`: what each kind of table adds to that.
- `showing`, `suggestion`: add to a refusal the sheet's first rows, and a `cells=` to copy.
- `preview`: gives those first rows as a DataFrame.

What all kinds of table share:

- `sheet`: `Sheet`, which finds its header and its rows of data, and `DataError`.
- `reshape`: rearranges a sheet into a table with one header row and one population.
- `cells`: reads the words of one cell, or the age, year, sex or term that it names.
- `number_formats`: reads a number, whatever its decimal mark and thousands separator.
- `dates`: reads dates, and decides whether the day or the month comes first.
- `units`: reads units from labels, such as "per 1,000", and converts the figures.
- `vocabulary`: translates the usual labels into English from six other languages.
- `publishers`: the layouts and conventions of known publishers.
- `plausibility`: the check of sense, which refuses figures that cannot be believed.
- `insisting`: the names of those stops, by which a user accepts one and keeps the rest.

Mortality:

- `headers`: decides what each column of a mortality table holds.
- `column_choice`: chooses one sex and one measure among those columns.
- `records`: turns a sheet in any layout into one record for each age, year and cause.
- `paired_files`: reads a file of deaths with its file of exposures, and joins the two.
- `matching_ages`: gives each group of deaths the exposure of the same ages.
- `death_totals`: accounts for every death, and notes the totals that were read.
- `age_conventions`: restates rates that are by the age reached in the year.
- `ages`: checks that ages follow one another without a gap or an overlap.
- `table_builder`: builds life tables from the records, and closes their oldest ages.
- `year_figures`: holds one year's records as arrays, for the builder.
- `survival_tables`: builds a table from qx or lx, and compares it with the file's own ex.

Interest:

- `rate_tables`: finds the dates, the terms and the columns of rates in a sheet.
- `rate_conventions`: decides the unit, the compounding and the kind of curve.
- `rate_series`: averages the quoted rates into rates or curves by month or by year.

Policies:

- `policy_header`: finds the header, and the column for each thing that a book needs.
- `pointed_policies`: finds those columns where the user has pointed at them.
- `ignored_columns`: judges whether a column that is not used may matter.
- `policy_labels`: refuses, all at once, the columns that a book would ignore or misread.
- `policy_records`: leaves out totals, and points out repeated members and sheets left unread.
- `policy_statuses`: looks at the statuses before the figures are read.
- `policy_figures`: reads the columns of figures, and points out amounts that may be misread.
- `pension_periods`: makes pensions yearly, where they are for a month or for each payment.
- `policy_cells`: reads the dates and the sexes.

The Society of Actuaries' files:

- `xtbml`: parses the XTbML format and the CSV export into tables.
- `soa_tables`: holds such a table, reads its numbers and checks that it is undamaged.
- `soa`: decides which of a file's tables are life tables, and offers them as sheets.
- `soa_figures`: decides which measure a life table holds, and at which ages.
- `soa_select`: joins a file's select rates to its ultimate table.
"""

from .causes import read_causes
from .deaths import read_counts, read_mortality
from .policies import read_policies
from .rates import read_rates
from .scales import read_improvement
from .sheet import DataError

__all__ = [
    "DataError",
    "read_causes",
    "read_counts",
    "read_improvement",
    "read_mortality",
    "read_policies",
    "read_rates",
]
