"""Results that print as a small table, in text and in Jupyter."""

from html import escape


class Summary:
    """A result with a `_title` and labelled `_rows` of already formatted values."""

    def _title(self) -> str:
        raise NotImplementedError

    def _rows(self) -> dict[str, str]:
        raise NotImplementedError

    def __repr__(self) -> str:
        rows = self._rows()
        left, right = max(map(len, rows)), max(map(len, rows.values()))
        lines = [f"  {label:<{left}}  {text:>{right}}" for label, text in rows.items()]
        return "\n".join([self._title(), *lines])

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th style="text-align:left">{escape(label)}</th><td>{escape(text)}</td></tr>'
            for label, text in self._rows().items()
        )
        head = f'<tr><th colspan="2" style="text-align:left">{escape(self._title())}</th></tr>'
        return f"<table><thead>{head}</thead><tbody>{rows}</tbody></table>"
