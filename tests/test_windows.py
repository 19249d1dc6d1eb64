"""What differs on Windows, as far as another system can show it."""

import asyncio
import inspect
import json
import os
import pydoc
import subprocess
import sys

import nbformat
import zmq.asyncio

import annuitycourse
import annuitykit as ak
from annuitycourse.publishing import course


def test_pyzmqs_warning_about_the_event_loop_is_no_failure():
    async def ask():
        loop = asyncio.get_running_loop()
        stand_in = zmq.asyncio._get_selector_windows(loop)
        return stand_in is not loop

    own = getattr(asyncio, "ProactorEventLoop", None)
    asyncio.ProactorEventLoop = own or asyncio.SelectorEventLoop
    try:
        assert asyncio.run(ask())  # it warns as it makes a stand-in
    finally:
        if not own:
            del asyncio.ProactorEventLoop


def test_a_users_own_python3_kernel_is_passed_over(tmp_path, monkeypatch):
    spec = tmp_path / "kernels" / "python3" / "kernel.json"
    spec.parent.mkdir(parents=True)
    spec.write_text(json.dumps({"argv": ["absent"], "display_name": "x", "language": "python"}))
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path))
    monkeypatch.setenv("JUPYTER_PREFER_ENV_PATH", "0")
    path, cell = tmp_path / "one.ipynb", nbformat.v4.new_code_cell("import sys; print(sys.prefix)")
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), path)
    course.refresh(path)
    assert course.read(path).cells[0].outputs[0].text.strip() == sys.prefix

    code = "import jupyter_client.kernelspec as k; print(k.get_kernel_spec('python3').argv[0])"
    for variables, program in [(os.environ, "absent"), (course.jupyter_environment(), "python")]:
        found = subprocess.check_output([sys.executable, "-c", code], env=variables, text=True)
        assert found.strip() == program


def test_a_files_name_survives_a_cp1252_pipe(tmp_path):
    command = [sys.executable, "-m", "annuitykit", "decompose", "--dataset", "us", "--from=2020"]
    printed = []
    for _ in range(2):  # the second time it exists, which is an error
        done = subprocess.run(
            [*command, "--table", "Łódź.csv"],
            cwd=tmp_path,
            env=os.environ | {"PYTHONIOENCODING": "cp1252"},
            capture_output=True,
        )
        printed.append((done.stderr if done.returncode else done.stdout).decode())
    assert "Saved Łódź.csv" in printed[0] and "Łódź.csv already exists" in printed[1]


def test_help_can_be_printed_in_cp1252():
    modules = [ak, ak.gompertz, ak.datasets, annuitycourse]
    modules += [getattr(annuitycourse, name) for name in ("plots", "explorers", "export", "scheme")]
    for module in modules:
        for name in module.__all__:
            thing = getattr(module, name)
            text = thing.__doc__ if inspect.ismodule(thing) else pydoc.plaintext.document(thing)
            assert text.encode("cp1252", "replace").decode("cp1252") == text, name
