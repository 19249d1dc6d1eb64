"""Parsing the Society of Actuaries' two formats, XTbML and its CSV export, into tables.

Both give the same `SoaFile`, so `soa` and `scales` can decide what a table holds by one set of
rules.
"""

from typing import Any, NamedTuple

from .sheet import DataError, Row
from .soa_tables import SoaCell, SoaTable


class SoaFile(NamedTuple):
    """A file's own name for itself, the kind of content that it declares, and its tables."""

    heading: str
    content_type: str
    tables: list[SoaTable]


def from_xtbml(name: str, text: str) -> SoaFile:
    """Parse an XTbML file. In messages, a figure's "row" is its place in its table."""
    from defusedxml import ElementTree

    try:
        root = ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise DataError(f"{name} is not valid XTbML ({error}). Download it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]  # with or without a namespace
    tables = [_xml_table(table) for table in root.findall("Table")]
    return SoaFile(_xml_text(root, "TableName"), _xml_text(root, "ContentType"), tables)


def from_soa_csv(name: str, rows: list[Row]) -> SoaFile:
    """Parse a CSV export: labelled lines about the file, and then a block for each "Table #"."""
    blocks: list[list[Row]] = [[]]
    for number, cells in rows:
        if str(cells[0]).startswith("Table #"):
            blocks.append([])
        blocks[-1].append((number, [str(cell) for cell in cells]))
    preamble, *table_blocks = blocks
    return SoaFile(
        heading=" ".join(_csv_field(preamble, "Table Name")),
        content_type=" ".join(_csv_field(preamble, "Content Type")),
        tables=[_csv_table(name, block) for block in table_blocks],
    )


def _xml_text(element: Any, tag: str) -> str:
    """Return the text of the first `tag` inside an element, with single spaces; or ""."""
    return " ".join(element.findtext(f".//{tag}", "").split())


def _xml_table(table: Any) -> SoaTable:
    """Read a <Table> element.

    Each figure is a <Y>, whose attribute t is its key. With two axes, the figures are grouped in
    <Axis> elements, whose own t is the key on the first axis.
    """
    outer_keys = {
        figure: axis.get("t") for axis in table.iterfind(".//Axis[@t]") for figure in axis.iter("Y")
    }
    cells = []
    for row, figure in enumerate(table.iter("Y"), 1):
        own_key = figure.get("t", "").strip()
        text = (figure.text or "").strip()
        if figure in outer_keys:
            cells.append(SoaCell(row, outer_keys[figure].strip(), own_key, text))
        else:
            cells.append(SoaCell(row, own_key, "", text))
    return SoaTable(
        description=_xml_text(table, "TableDescription"),
        scaling=_xml_text(table, "ScalingFactor"),
        axes=[_xml_text(axis, "AxisName").lower() for axis in table.iter("AxisDef")],
        span=(_xml_text(table, "MinScaleValue"), _xml_text(table, "MaxScaleValue")),
        cells=cells,
    )


def _csv_field(block: list[Row], label: str) -> list[str]:
    """Return the cells that follow a label and its colon, or [] if no line has that label."""
    return next((cells[1:] for _, cells in block if cells[0].endswith(f"{label}:")), [])


def _csv_table(name: str, block: list[Row]) -> SoaTable:
    """Read one table's block: labelled lines, and then a grid with the first axis down."""
    start = next((i for i, (_, cells) in enumerate(block) if cells[0] == "Row\\Column"), None)
    if start is None:
        first_row, _ = block[0]
        raise DataError(
            f"{name}, row {first_row}: the table has no line 'Row\\Column' above its figures. "
            "Download it again."
        )
    axes = [axis.lower() for axis in _csv_field(block, "AxisName")]
    _, grid_header = block[start]
    column_keys = grid_header[1:]
    has_second_axis = len(axes) > 1 or len(column_keys) > 1
    cells = []
    for row, (row_key, *figures) in block[start + 1 :]:
        if len(figures) > len(column_keys):
            raise DataError(f"{name}, row {row}: more figures than columns. Download it again.")
        for column_key, figure in zip(column_keys, figures or [""], strict=False):
            cells.append(SoaCell(row, row_key, column_key if has_second_axis else "", figure))

    def first_value(label: str) -> str:
        values = _csv_field(block, label)
        return values[0] if values else ""

    return SoaTable(
        description=first_value("Table Description"),
        scaling=first_value("Scaling Factor"),
        axes=axes,
        span=(first_value("MinScaleValue"), first_value("MaxScaleValue")),
        cells=cells,
    )
