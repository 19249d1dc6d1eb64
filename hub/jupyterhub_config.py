"""JupyterHub for a class, on one Linux machine. docs/class.md says how to install and start it.

Students log in with their accounts on that machine. Each one's server runs as that student, in a
copy of the course in their home folder.
"""

import sys
from pathlib import Path
from typing import Any

GROUP = "students"  # only members of this Unix group may log in
SOLUTIONS = True  # False leaves the folded solutions out
UK_DATA = "/srv/annuitykit/data"  # with a folder `uk` here, nobody downloads lesson 07's files
IDLE_MINUTES = 30  # then a notebook's kernel is stopped to free its memory; saved work stays

c: Any = get_config()  # type: ignore[name-defined]  # noqa: F821 - JupyterHub provides it

c.JupyterHub.authenticator_class = "pam"
c.PAMAuthenticator.allowed_groups = {GROUP}

# Passwords must not cross a network in the clear. With no certificate beside this file, the hub
# answers on this machine alone, where a web server that has one can pass requests on to it.
certificate, key = (Path(__file__).with_name(name) for name in ("fullchain.pem", "privkey.pem"))
if certificate.exists():
    c.JupyterHub.ssl_cert, c.JupyterHub.ssl_key = str(certificate), str(key)
    c.JupyterHub.bind_url = "https://:443"
else:
    c.JupyterHub.bind_url = "http://127.0.0.1:8000"

c.JupyterHub.spawner_class = "localprocess"
c.Spawner.cmd = [sys.executable, "-I", "-m", "annuitycourse.publishing.hub_student"]
c.Spawner.default_url = "/lab/tree/00_start_here.ipynb"
c.Spawner.http_timeout = 300  # a whole class logs in within a minute
c.Spawner.args = [
    f"--MappingKernelManager.cull_idle_timeout={60 * IDLE_MINUTES}",
    "--MappingKernelManager.cull_connected=True",
    f"--ServerApp.shutdown_no_activity_timeout={60 * IDLE_MINUTES}",
    "--LabApp.extension_manager=readonly",
]
c.Spawner.environment = {
    "ANNUITYKIT_SOLUTIONS": "yes" if SOLUTIONS else "no",
    "OPENBLAS_NUM_THREADS": "1",  # or each student's NumPy would take every core
}
if Path(UK_DATA, "uk").is_dir():
    c.Spawner.environment["ANNUITYKIT_DATA"] = UK_DATA
