"""What a reader is told: by each exported function, and by each folder."""

import inspect
import pkgutil
import re
from importlib import import_module

import pytest

import annuitycourse
import annuitykit as ak

EXPORTING = [ak, ak.gompertz, ak.datasets, annuitycourse]
EXPORTING += [getattr(annuitycourse, name) for name in ("plots", "explorers", "export", "scheme")]
FUNCTIONS = {
    f"{module.__name__}.{name}": inspect.unwrap(getattr(module, name))
    for module in EXPORTING
    for name in module.__all__
    if inspect.isfunction(inspect.unwrap(getattr(module, name)))
}
FOLDERS = ["annuitykit", "annuitycourse"]
FOLDERS += [
    module.name
    for top in (ak, annuitycourse)
    for module in pkgutil.walk_packages(top.__path__, f"{top.__name__}.")
    if module.ispkg
]


def section(text, heading):
    match = re.search(rf"(?ms)^{heading}\n-+\n(.*?)(?=^\w+\n-+\n|\Z)", text)
    return match[1].strip() if match else ""


@pytest.mark.parametrize("name", FUNCTIONS)
def test_an_exported_function_says_what_it_takes_and_returns(name):
    text = inspect.getdoc(FUNCTIONS[name])
    entries = re.findall(r"(?m)^([\w, ]+) : ", section(text, "Parameters"))
    described = set(re.findall(r"\w+", " ".join(entries)))
    assert described == set(inspect.signature(FUNCTIONS[name]).parameters)
    assert section(text, "Returns")


@pytest.mark.parametrize("name", FOLDERS)
def test_a_folder_says_what_its_modules_do(name):
    folder = import_module(name)
    modules = {module.name for module in pkgutil.iter_modules(folder.__path__)} - {"__main__"}
    modules = {module for module in modules if not module.startswith("lesson_")}
    assert modules <= set(re.findall(r"\w+", folder.__doc__))
