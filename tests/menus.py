"""Using a `FilePanel` from code as a person does: by the labels of what is on the page."""

import datetime
import html
import re

import ipywidgets as widgets


def on_page(widget):
    """A widget and all that are inside it."""
    yield widget
    for child in getattr(widget, "children", ()):
        yield from on_page(child)


def text_of(widget):
    """The text of all the HTML inside a widget, with a space in place of each tag."""
    markup = " ".join(x.value for x in on_page(widget) if isinstance(x, widgets.HTML))
    return " ".join(html.unescape(re.sub(r"(?s)<style>.*?</style>|<[^>]*>", " ", markup)).split())


def controls(explorer, label):
    return [x for x in on_page(explorer.widget) if getattr(x, "description", None) == label]


def control(explorer, label):
    """The last control on the page that has this label."""
    return controls(explorer, label)[-1]


def pick(explorer, choices):
    """Set each control, by its label, to the option with these words or else to this value."""
    for label, choice in choices.items():
        chosen = control(explorer, label)
        setattr(chosen, "label" if isinstance(chosen, widgets.Dropdown) else "value", choice)


def describe(explorer, way, choices):
    """Choose a way to describe the table, set its menus, and have it read."""
    (ways,) = (x for x in on_page(explorer.widget) if isinstance(x, widgets.ToggleButtons))
    ways.label = way
    pick(explorer, choices)
    control(explorer, "Read it this way").click()


def upload(button, content, name="f.csv"):
    """Give a file to an upload button."""
    data = memoryview(content.encode() if isinstance(content, str) else content)
    now = datetime.datetime.now(datetime.UTC)
    file = {"name": name, "type": "", "size": len(data), "content": data, "last_modified": now}
    button.value = (file,)


def saved_state():
    """All that a notebook could save of the widgets that are alive, as text."""
    return repr(widgets.Widget.get_manager_state())
