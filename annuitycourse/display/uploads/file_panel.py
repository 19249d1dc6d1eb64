"""`FilePanel`, the controls for one of a user's files, and `files_box`, which lays several out."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets as widgets

from annuitykit.for_course import ROLES

from .chosen_file import ChosenFile, FileKind
from .controls import button, refill, row_of, sentence
from .panel_body import PanelBody
from .sheet_view import SHEET_STYLE
from .upload_button import UPLOAD_STYLE, UploadButton
from .wording import choices_in_words


class FilePanel:
    """An upload button, with a preview and menus that unfold. Its state is a reader's arguments.

    The panel does not read the file. Its owner does, from `file.source()` and `file.arguments`, and
    then tells the panel with `show_outcome`. A folded panel holds nothing of the file's contents.

    Parameters
    ----------
    label : what the file is for.
    reader : the function that will read it. The panel has menus for that function's arguments.
    on_change : is called whenever the user changes the file or the arguments.
    roles, arguments : the roles of columns and the arguments to offer, if not all the reader's.
    sample_arguments : the arguments that have menus even while there is no file.
    keeps_file : whether the file stays in the upload button's value, which a notebook can save.

    Attributes
    ----------
    file : the `ChosenFile`.
    button : the upload button.
    toggle : the button that opens and folds the panel.
    bar, note, body : the panel's three parts on the page: its buttons, a line that lists the
        choices in force, and what unfolds.
    """

    def __init__(
        self,
        label: str,
        reader: Callable[..., Any],
        on_change: Callable[[], None],
        *,
        roles: Sequence[str] | None = None,
        arguments: Sequence[str] | None = None,
        sample_arguments: Sequence[str] = (),
        keeps_file: bool = False,
    ) -> None:
        roles = roles or ROLES[reader.__name__]
        arguments = arguments or list(inspect.signature(reader).parameters)
        self._kind = FileKind(label, roles, arguments, sample_arguments, "pension" in roles)
        self._on_change = on_change
        self.file = ChosenFile()
        self._refusal: ValueError | None = None
        self._body: PanelBody | None = None
        self._is_in_use = False  # whether the user has opened the panel, or chosen anything in it

        self._upload = UploadButton(label, self.give, keeps_file)
        self.button = self._upload.widget
        if keeps_file:  # a program takes the file away by emptying the button
            self.button.observe(lambda change: None if change.new else self.remove(), "value")
        self.toggle = widgets.ToggleButton(
            description="Menus", tooltip=f"{label}: preview and menus", layout={"width": "84px"}
        )
        self.toggle.observe(self._on_toggle, "value")
        self._remove = button("Remove", self.remove, tooltip=f"{label}: remove the file")
        self._remove.layout.width = "78px"
        self.bar = widgets.HBox([self.button, self.toggle, self._remove])
        self.note = widgets.VBox()
        self.body = widgets.VBox()
        self._show_state()

    def give(self, name: str, content: bytes) -> None:
        """Take in a file, as the upload button does."""
        self._change_file(name, content)

    def remove(self) -> None:
        """Take the file away, with the choices that were made for it."""
        if self.button.value:
            self.button.value = ()  # the button's observer comes back here
        else:
            self.file.load(None)
            self._change_file(None, b"")

    def choose(self, choices: Mapping[str, Any]) -> None:
        """Change some of the reader's arguments, as a menu does. None withdraws one."""
        self._is_in_use = True
        self.file.choose(choices)
        self._show_state()
        self._on_change()

    def load(self, choices: Mapping[str, Any] | None) -> None:
        """Set the menus to saved choices, or clear them. The owner must then read again."""
        self.file.load(choices)
        self._show_afresh()

    def preset(self, arguments: Mapping[str, Any]) -> None:
        """Set the arguments that a program gives. They hold for later files too."""
        if self.file.preset(arguments):
            self._show_afresh()

    def show_outcome(self, refusal: ValueError | None) -> None:
        """Open the panel at the reason why its file was refused. None clears that reason."""
        is_repeated = refusal is not None and str(refusal) == str(self._refusal)
        self._refusal = refusal
        self.toggle.button_style = "danger" if refusal else ""
        if self._body and (refusal or self._is_in_use):
            self._body.show_outcome(refusal)
        elif not is_repeated:  # the user may have folded the panel, to see to another
            self.toggle.value = refusal is not None
            self._is_in_use = False
        self._show_state()

    def refusal_notice(self) -> str:
        """A sentence that leads to this panel, to stand in place of a result. It quotes no cell."""
        return f"The reason is above, under the button “Menus” beside “{self._kind.label}”."

    def _change_file(self, name: str | None, content: bytes) -> None:
        self.toggle.value = False
        self.show_outcome(None)
        self.file.replace(name, content)
        self._show_state()
        self._on_change()

    def _on_toggle(self, _change: Any) -> None:
        self._is_in_use = self.toggle.value
        self._show_afresh()

    def _show_afresh(self) -> None:
        self._body = None
        if self.toggle.value:
            self._body = PanelBody(self._kind, self.file, self._refusal, self.choose)
        refill(self.body, [self._body.widget] if self._body else [])
        self._show_state()

    def _show_state(self) -> None:
        """Show the file's name, and say which choices are in force or have been dropped."""
        file, label = self.file, self._kind.label
        self._upload.show_name(file.name)
        self.toggle.icon = "caret-down" if self.toggle.value else "caret-right"
        self.toggle.disabled = not (file.name or self._kind.sample_arguments or self._refusal)
        self._remove.disabled = not (file.name or file.awaits_file)

        line = []
        if file.name and file.dropped:
            line = [
                sentence(f"Your choices for the earlier file are not used for {file.name}."),
                button("Use them for this file too", lambda: self._start_again(file.dropped)),
            ]
        elif file.arguments and (file.name or file.awaits_file):
            whose = file.name or f"the file still to come ({label})"
            line = [sentence(f"Choices for {whose}: {choices_in_words(file.arguments)}.")]
            if self.toggle.value:
                cleared = dict.fromkeys(file.arguments)
                line.append(button("Clear these choices", lambda: self._start_again(cleared)))
        if line or self.note.children:
            refill(self.note, [row_of(line)] if line else [])

    def _start_again(self, choices: Mapping[str, Any]) -> None:
        """Make choices that did not come from the menus, and set the menus to them."""
        self.toggle.value = False
        self.show_outcome(None)
        self.choose(choices)


def files_box(panels: Sequence[FilePanel], *further_controls: Any) -> Any:
    """Lay out the panels' buttons and any further controls, with one open panel under them."""

    def fold_the_others(change: Any) -> None:
        for panel in panels if change.new else ():
            if panel.toggle is not change.owner:
                panel.toggle.value = False

    for panel in panels:
        panel.toggle.observe(fold_the_others, "value")
    style = widgets.HTML(f"<style>{UPLOAD_STYLE}{SHEET_STYLE}</style>", layout={"display": "none"})
    bars = row_of([*(panel.bar for panel in panels), *further_controls])
    parts = [style, bars, *(panel.note for panel in panels), *(panel.body for panel in panels)]
    return widgets.VBox(parts, layout={"max_width": "930px", "margin": "0 0 8px 0"})
