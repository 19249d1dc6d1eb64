"""The workbench's files: a panel for each, and the settings that their menus add up to."""

from collections.abc import Callable, Mapping
from typing import Any

from ..display.uploads import FilePanel
from .input_files import WOMENS_KEY
from .settings import READERS, Arguments, Settings

# The label of each file, by its key in `READERS`. They stand two to a row, in this order.
LABELS = {
    "members": "Members",
    "deaths": "Own deaths",
    "mortality": "Table",
    "female_mortality": "Women's table",
    "scale": "Improvement scale",
    "female_scale": "Women's scale",
    "rates": "Curve",
}
_MENS_KEY = {womens: mens for mens, womens in WOMENS_KEY.items()}


class WorkbenchFiles:
    """The panels of a scheme's files. `on_change` is called when the user changes any of them.

    Attributes
    ----------
    panels : a `FilePanel` for each file, by the name of that file's argument in `load_scheme`.
    """

    def __init__(self, on_change: Callable[[], None]) -> None:
        self.panels = {
            key: FilePanel(text, READERS[key], on_change) for key, text in LABELS.items()
        }
        self._saved: Settings = {}  # those of the assumptions that were loaded last

    @property
    def contents(self) -> dict[str, tuple[str, bytes]]:
        """The name and the bytes of each file that has been given."""
        files = {key: panel.file for key, panel in self.panels.items()}
        return {key: (file.name, file.content) for key, file in files.items() if file.name}

    @property
    def settings(self) -> dict[str, dict[str, Any]]:
        """The readers' arguments, as `Assumptions` holds them."""
        return {
            key: panel.file.arguments for key, panel in self.panels.items() if self._counts(key)
        }

    def load(self, saved: Settings) -> None:
        """Set the menus to saved settings, for the files that are here and for those to come."""
        self._saved = saved
        for key, panel in self.panels.items():
            panel.load(saved.get(key, saved.get(_MENS_KEY.get(key, key))))

    def preset(self, settings: Mapping[str, Arguments]) -> None:
        """Set the arguments that a program gives. The men's hold for the women's file too."""
        for key, panel in self.panels.items():
            panel.preset(settings.get(_MENS_KEY.get(key, key), {}))

    def show_outcome(self, refusal: ValueError | None) -> None:
        """Show a refusal in the panel of the file that it is about, and clear the other panels'."""
        refused = getattr(refusal, "file", None)
        for key, panel in self.panels.items():
            panel.show_outcome(refusal if key == refused else None)

    def _counts(self, key: str) -> bool:
        """Whether the settings need an entry for a file. Even an empty entry has a meaning."""
        file = self.panels[key].file
        if key in _MENS_KEY:
            # With a file, no entry would mean "as for the men". With none, a saved entry points
            # into the men's file, and holds only as long as the men's own saved entry does.
            mens = _MENS_KEY[key]
            is_as_saved = self.panels[mens].file.arguments == self._saved.get(mens, {})
            return bool(file.name) or (file.awaits_file and key in self._saved and is_as_saved)
        if key == "scale":  # the entry records that the valuation needs a scale
            return bool(file.name) or file.awaits_file
        return bool(file.arguments)
