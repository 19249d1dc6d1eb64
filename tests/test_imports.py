"""The shape of the package: its layers, its names, and what importing it loads."""

import ast
import inspect
import subprocess
import sys
import textwrap
from collections import Counter
from pathlib import Path

import annuitykit as ak

PACKAGE = Path(ak.__file__).parent
TREES = {
    path.relative_to(PACKAGE).with_suffix("").parts: ast.parse(path.read_text("utf-8"))
    for path in PACKAGE.rglob("*.py")
}
# Each may import from itself and from those before it. Helpers, named with a _, come first.
LAYERS = ["_", "inputs", "models", "engine", "derivations", "gompertz", "study"]
LAYERS += ["readers", "datasets", "classroom"]
LIBRARIES = {
    **dict.fromkeys(["pathlib", "openpyxl", "pooch", "csv", "os"], "readers"),
    **dict.fromkeys(["matplotlib", "ipywidgets", "PIL", "nbformat", "annuitykit"], "classroom"),
}


def layer(name):
    with_files = name in ("_browser", "_locations")
    return LAYERS.index("readers" if with_files else name if name in LAYERS else "_")


def test_imports_point_one_way():
    for parts, tree in TREES.items():
        imports = [x for x in ast.walk(tree) if isinstance(x, (ast.Import, ast.ImportFrom))]
        for node in imports if not parts[0].startswith("__") else []:
            for name in (getattr(node, "module", None) or alias.name for alias in node.names):
                if level := getattr(node, "level", 0):
                    used = layer([*parts[:-level], *name.split(".")][0])
                else:
                    used = layer(LIBRARIES.get(name.split(".")[0], "_"))
                assert used <= layer(parts[0]), f"{parts} imports {name}"


def test_no_module_reaches_into_anothers_private_names():
    for parts, tree in TREES.items():
        nodes = list(ast.walk(tree))
        own = {x.name for x in nodes if isinstance(x, ast.FunctionDef)}
        own |= {getattr(x.target, "id", "") for x in nodes if isinstance(x, ast.AnnAssign)}
        own |= {
            "_asdict",
            "_replace",
            "_make",
            "_set",
            "_repr_mimebundle_",
        }  # of named tuples, and of Frozen as it is made
        for node in nodes:
            if isinstance(node, ast.Attribute) and node.attr[0] == "_" != node.attr[1]:
                holder = ast.unparse(node.value)
                assert holder in ("self", "super()") or node.attr in own, (parts, node.attr)
                assert (
                    node.attr != "_set"
                    or parts[0] in ("_frozen", "inputs", "models")
                    or (holder == "self")
                ), parts
            if isinstance(node, ast.ImportFrom) and node.module:
                assert not [x.name for x in node.names if x.name[0] == "_"], parts


def test_no_two_modules_or_classes_share_a_name():
    modules = [parts[-2] if parts[-1] == "__init__" else parts[-1] for parts in TREES if parts[1:]]
    classes = [x.name for t in TREES.values() for x in t.body if isinstance(x, ast.ClassDef)]
    public = [name for name in classes if name[0] != "_"]
    assert [name for name, count in Counter(modules + public).items() if count > 1] == []


def test_public_functions_have_real_types():
    things = [getattr(m, name) for m in (ak, ak.gompertz, ak.datasets) for name in m.__all__]
    methods = [
        member
        for thing in filter(inspect.isclass, things)
        for name, member in inspect.getmembers(thing)
        if name[0] != "_" or name == "__init__"
    ]
    functions = [x for x in things + methods if inspect.isfunction(x) or inspect.ismethod(x)]
    ours = [x for x in functions if x.__code__.co_filename.startswith(str(PACKAGE))]
    assert len(ours) > 100
    for function in set(ours) - {ak.datasets.Dataset.__init__}:  # which only the package calls
        head = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
        assert "Any" not in ast.unparse(head.args) + ast.unparse(head.returns), function


def test_import_loads_no_slow_libraries():
    slow = {"matplotlib", "ipywidgets", "tqdm", "openpyxl", "scipy.optimize", "scipy.special"}
    code = f"import sys, annuitykit; print({slow} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_classroom_calls_on_no_scipy_as_it_loads():
    """Or the browser would fetch it for every lesson."""
    code = "import sys, scipy; had = set(sys.modules); import annuitykit.classroom; "
    code += "print([x for x in set(sys.modules) - had if x.startswith('scipy')])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
