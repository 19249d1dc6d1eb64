"""The class's JupyterHub, on loopback. The tests and a benchmark use it."""

import contextlib
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import lab
import psutil

from annuitykit.datasets import uk

CONFIG = Path(__file__).resolve().parent.parent / "hub" / "jupyterhub_config.py"
# Anyone may then log in, and all run as one account. That will do for a test and for nothing else.
NO_ACCOUNTS = [
    "--JupyterHub.authenticator_class=dummy",
    "--JupyterHub.spawner_class=simple",
]
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@contextlib.contextmanager
def serve(home, options=NO_ACCOUNTS):
    """Run the shipped configuration on free ports, and yield its address and its process."""
    with contextlib.ExitStack() as held:
        sockets = [held.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(3)]
        address, inner, proxy = (f"http://127.0.0.1:{x.getsockname()[1]}/" for x in sockets)
    config = home / "for_the_test.py"
    config.write_text(
        f"load_subconfig({CONFIG.name!r}, {str(CONFIG.parent)!r})\n"
        "c.Spawner.args = [*c.Spawner.args, '--allow-root', '--LabApp.expose_app_in_browser=1']\n"
        f"c.Spawner.environment['ANNUITYKIT_DATA'] = {str(uk.folder().parent)!r}\n"
        f"c.SimpleLocalProcessSpawner.home_dir_template = {str(home / '{username}')!r}\n"
    )
    command = [sys.executable, "-m", "jupyterhub", "-f", config, *options]
    command += [f"--JupyterHub.bind_url={address}", f"--JupyterHub.hub_bind_url={inner}"]
    command += [f"--ConfigurableHTTPProxy.api_url={proxy}"]
    with (home / "hub.log").open("w") as log:
        hub = psutil.Popen(command, cwd=home, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
    try:
        for _ in range(600):
            with contextlib.suppress(OSError):
                DIRECT.open(f"{address}hub/login").close()
                break
            assert hub.poll() is None, (home / "hub.log").read_text()
            time.sleep(0.1)
        yield address, hub
    finally:
        family = [hub, *hub.children(recursive=True)] if hub.poll() is None else []
        if family:
            hub.terminate()
        for left in psutil.wait_procs(family, 30)[1]:
            left.kill()


def log_in(window, address, name, password="anything"):
    """A page of that student's own, just after they have sent the form."""
    context = window.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(300_000)
    lab.refuse_outside(context)
    page = context.new_page()
    page.goto(address)
    page.get_by_label("Username").fill(name)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in").click(no_wait_after=True)
    return page
