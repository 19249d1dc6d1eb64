"""The base class of results that print as a small table, in text and in Jupyter."""

from html import escape


class Summary:
    """A result that prints as a table of two columns. A subclass defines `_title` and `_rows`."""

    def _title(self) -> str:
        """The line above the table."""
        raise NotImplementedError

    def _rows(self) -> list[tuple[str, str]]:
        """Each row's label, and its value already formatted as text."""
        raise NotImplementedError

    def __repr__(self) -> str:
        rows = self._rows()
        label_width = max(len(label) for label, _ in rows)
        text_width = max(len(text) for _, text in rows)
        lines = [f"  {label:<{label_width}}  {text:>{text_width}}" for label, text in rows]
        return "\n".join([self._title(), *lines])

    def _repr_html_(self) -> str:
        """The same table in HTML, which Jupyter shows in place of the text."""
        rows = "".join(
            f'<tr><th style="text-align:left">{escape(label)}</th><td>{escape(text)}</td></tr>'
            for label, text in self._rows()
        )
        head = f'<tr><th colspan="2" style="text-align:left">{escape(self._title())}</th></tr>'
        return f"<table><thead>{head}</thead><tbody>{rows}</tbody></table>"
