"""`UploadButton`, which takes one file and then shows its name."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

# The browser writes the number of files after a button's label, as in "Members (0)", and that is 0
# again once the file has been taken out. So the label is hidden, and the tooltip is drawn instead.
UPLOAD_STYLE = """
button.annuitykit-upload { font-size: 0; display: flex; align-items: center }
button.annuitykit-upload i { font-size: var(--jp-widgets-font-size); margin-right: 6px }
button.annuitykit-upload::after {
    content: attr(title); font-size: var(--jp-widgets-font-size);
    overflow: hidden; text-overflow: ellipsis }
"""


class UploadButton:
    """A button that hands an uploaded file to a function.

    Parameters
    ----------
    label : what the file is for.
    take : is called with the file's name and its bytes.
    keeps_file : whether the file stays in the widget's value. A notebook can save that value.

    Attributes
    ----------
    widget : the button itself.
    """

    def __init__(
        self, label: str, take: Callable[[str, bytes], None], keeps_file: bool = False
    ) -> None:
        self._label = label
        self._take = take
        self._keeps_file = keeps_file
        self.widget = widgets.FileUpload(layout={"width": "286px"})
        self.widget.add_class("annuitykit-upload")
        self.widget.observe(self._on_upload, "value")
        self.show_name(None)

    def show_name(self, name: str | None) -> None:
        """Show the name of the file that is loaded, or that there is none."""
        text = f"Upload {self._label.lower()}" if name is None else f"{self._label}: {name}"
        self.widget.description = self.widget.tooltip = text
        self.widget.icon = "upload" if name is None else "check"

    def _on_upload(self, _change: Any) -> None:
        if not self.widget.value:
            return
        upload = self.widget.value[0]
        name, content = upload["name"], bytes(upload["content"])
        if not self._keeps_file:
            self.widget.value = ()
        self._take(name, content)
