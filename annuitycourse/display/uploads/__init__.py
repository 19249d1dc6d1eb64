"""`FilePanel`, which takes a user's file, shows what is in it, and asks in menus how to read it.

Lesson 12 and the workbench have one for each file. Each module may use those listed before it.

    menu_words      the plain words for the readers' arguments, and for what a column holds
    wording         turns a reader's message, which names arguments, into one that names menus
    chosen_file     a file with the choices that were made for it; no widgets
    controls        the small widgets that the other modules share
    upload_button   a button that takes a file and then shows its name
    sheet_view      the preview: a window on one sheet, with letters and row numbers
    layout_menus    the menus that say where the table is and what its columns hold
    table_finder    the preview and those menus together, with the button that reads the table
    row_menus       the menus that choose a population and explain statuses
    panel_body      all that an open panel shows
    file_panel      `FilePanel`, which opens and folds that, and `files_box`
    last_reading    remembers what was read, so that a slider does not read the files again
"""

from .chosen_file import ChosenFile
from .file_panel import FilePanel, files_box
from .last_reading import LastReading
from .menu_words import LABELS
from .upload_button import UploadButton
from .wording import in_menu_words, reason_in_words

__all__ = [
    "LABELS",
    "ChosenFile",
    "FilePanel",
    "LastReading",
    "UploadButton",
    "files_box",
    "in_menu_words",
    "reason_in_words",
]
