"""Run `python start.py`, see that it serves lesson 00 and starts a kernel, and stop it.

It needs nothing but Python, so that a workflow can run it on a new machine.
"""

import contextlib
import json
import secrets
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TOKEN = secrets.token_hex(16)


def ask(port, what, data=None):
    headers = {"Authorization": f"token t{TOKEN}"}
    request = urllib.request.Request(f"http://127.0.0.1:{port}/api/{what}", data, headers)
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(request, timeout=120) as reply:
        return json.loads(reply.read() or "null")


def main():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    options = ["--no-browser", "--ip=127.0.0.1", f"--port={port}"]
    command = [sys.executable, ROOT / "start.py", *options, f"--IdentityProvider.token=t{TOKEN}"]
    server = subprocess.Popen(command, stdin=subprocess.DEVNULL)
    for _ in range(1800):  # the install comes first
        assert server.poll() is None, "start.py ended before it served anything"
        with contextlib.suppress(OSError):
            ask(port, "status")
            break
        time.sleep(1)
    try:
        assert ask(port, "contents/00_start_here.ipynb")["content"]["cells"]
        assert ask(port, "kernels", b"{}")["name"] == "python3"
    finally:
        ask(port, "shutdown", b"")
    assert server.wait(120) == 0 and (ROOT / "my-course").is_dir()


if __name__ == "__main__":
    main()
