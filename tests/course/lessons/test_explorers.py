"""The explorers, driven from code: their controls, their pictures, and their uploads."""

import datetime
import re

import ipywidgets as widgets
import pandas as pd
import pytest
from menus import text_of

from annuitycourse import explorers, plots
from annuitycourse.display.explorer import Explorer, slider


def cases(names):
    """The explorers' names as test cases, with a mark on the one that needs the UK's data."""
    return [
        pytest.param(name, marks=pytest.mark.uk if name == "uk_study" else ()) for name in names
    ]


def ends(control):
    """The values to try: all of a menu's, the two ends of a slider, and none for other controls."""
    if isinstance(control, widgets.Dropdown):
        return list(control._options_values)
    if isinstance(control, widgets.FileUpload | widgets.Text):
        return []
    return [control.min, control.max]


def scales(explorer):
    """The limits of the x and y axes of each panel."""
    return [(panel.axes.get_xlim(), panel.axes.get_ylim()) for panel in explorer.chart.panels]


@pytest.mark.parametrize("name", cases(explorers.__all__))
def test_the_docstring_names_every_control(name):
    function = getattr(explorers, name)
    assert [key for key in function().controls if f"`{key}`" not in function.__doc__] == []


@pytest.mark.parametrize("name", cases(name for name in explorers.__all__ if name != "workbench"))
def test_every_control_at_both_ends(name):
    explorer = getattr(explorers, name)()
    figure = explorer.chart.figure
    start, caption = explorer.values, explorer.caption
    limits = scales(explorer)
    for key, control in explorer.controls.items():
        assert control.description
        pictures = set()
        for value in ends(control):
            control.value = value
            assert explorer.error is None, (key, value)
            assert not re.search(r"\b(nan|inf)\b", f"{explorer.caption} {explorer.description}")
            if key != "zoom" and name != "own_data":
                assert scales(explorer) == limits, f"the axes move at {key}={value}"
            pictures.add(bytes(explorer.picture.value))
        if name != "own_data" or key in ("age", "view"):  # its settings act on uploads alone
            assert len(pictures) > 1, key
        explorer._button.click()
        assert explorer.values == start and explorer.caption == caption
    for side in (0, -1):
        explorer.set(**{key: ends(c)[side] for key, c in explorer.controls.items() if ends(c)})
        assert explorer.error is None
    assert explorer.chart.figure is figure
    if name == "own_data":
        explorer.set(view=start["view"])
    left, right = (panel.axes for panel in explorer.chart.panels)
    for label, span in [("get_xlabel", "get_xlim"), ("get_ylabel", "get_ylim")]:
        if getattr(left, label)() == getattr(right, label)() != "":
            assert getattr(left, span)() == getattr(right, span)(), "one unit, two scales"
    assert any(panel.ghosts for panel in explorer.chart.panels)
    assert all(panel.notes for panel in explorer.chart.panels), "a panel is not described"


def test_two_explorers_share_nothing():
    one, other = explorers.annuity(), explorers.annuity()
    before = other.values, bytes(other.picture.value)
    one.set(age=80)
    assert (other.values, bytes(other.picture.value)) == before
    assert bytes(one.picture.value) != before[1]


def test_quick_update_paints_what_a_full_redraw_would():
    explorer = explorers.entropy()
    explorer.set(cut=35)
    artists = len(explorer.chart.figure.findobj())
    assert explorer.chart.png() == bytes(explorer.picture.value)
    for cut in range(10):
        explorer.set(cut=cut)
    assert len(explorer.chart.figure.findobj()) == artists


def test_error_in_a_callback_shows_in_the_widget_and_clears():
    def draw(left, right, x):
        plots.lines(pd.Series([0, 1 / x]), "t", "x", "y", on=left)
        return "<fine>"

    explorer = Explorer("test", draw, x=slider("x", 0, 2, 1))
    explorer.set(x=0)
    assert "ZeroDivisionError" in explorer._message.value
    assert explorer.picture.layout.visibility == "hidden"
    explorer.reset()
    assert explorer.error is None and "&lt;fine&gt;" in explorer._message.value


def test_upload_asks_and_a_menu_answers():
    content = memoryview(b"year,age,rate\n2001,65,0.05\n2002,65,0.04\n")
    file = {"name": "<i>.csv", "type": "", "size": 1, "content": content}
    explorer = explorers.own_data()
    explorer.set(deaths=(file | {"last_modified": datetime.datetime.now(datetime.UTC)},))
    assert "<i>.csv, row 1" in text_of(explorer.widget)
    explorer.set(kind="mx")
    assert explorer.error is None and explorer.mortality[2002].mu.tolist() == [0.04]
    explorer.reset()
    assert len(explorer.mortality) == 23


def uploaded(text):
    """The value of an upload button that has been given a file with this text."""
    file = {"name": "f.csv", "type": "", "size": 1, "content": memoryview(text.encode())}
    return (file | {"last_modified": datetime.datetime.now(datetime.UTC)},)


def test_a_new_file_is_drawn_as_read_before_its_result():
    explorer = explorers.own_data()
    explorer.set(view="the result")
    explorer.set(deaths=uploaded("Maa,year,ikä,mx\nA,2001,65+,0.05\nB,2001,65+,0.06\n"))
    assert "columns=" in str(explorer.error) and explorer.panels["deaths"].toggle.value
    explorer.set(columns="ikä=age")
    explorer.set(where=re.search(r"where=\{.*?\}", str(explorer.error))[0])
    assert explorer.mortality[2001].mu.tolist() == [0.05]
    assert (
        "Mortality as read" in explorer.description and "Interest as read" in explorer.description
    )
    explorer.set(
        deaths=uploaded("Maa,ikä,mx\nA,65+,0.05\n"), yields=uploaded("term,spot\n1,2%\n9,3%\n")
    )
    assert explorer.error is None and "These give no history" in explorer.caption


def test_the_start_stays_faintly_until_another_is_pinned():
    def draw(left, right, x):
        left.scale(x=(0, 1), y=(0, 4))
        plots.lines({"price": [0, x]}, "Rise", "term", "value", at=[0, 1], on=left)
        return ""

    def faint():
        return [line.get_ydata().tolist() for line in explorer.chart.panels[0].ghosts]

    explorer = Explorer("test", draw, x=slider("x", 0, 9, 1))
    explorer.set(x=3)
    assert faint() == [[0, 1]] and "0 at 0, then 3 at 1" in explorer.description
    before = bytes(explorer.picture.value)
    explorer._pin.click()
    assert faint() == [[0, 3]] and explorer.pinned == {"x": 3}
    assert bytes(explorer.picture.value) != before
    explorer.set(x=6)  # data is never cut off
    assert scales(explorer)[0][1] == (0, 6)
    explorer.reset()
    assert faint() == [[0, 1]] and scales(explorer)[0][1] == (0, 4)
