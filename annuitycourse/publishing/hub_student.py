"""JupyterHub starts this for a student. It updates their copy of the course and runs their server.

It runs as the student, and not as the hub, so it can touch only what they can. A lecturer withholds
the solutions by setting the variable ANNUITYKIT_SOLUTIONS to "no".
"""

import os
import sys
from pathlib import Path

# The import is absolute, since this file can also be run under its name in an earlier release.
from annuitycourse.publishing import course, working_copy

if __name__ == "__main__":
    folder = Path.home() / "annuitykit-course"
    folder.mkdir(mode=0o700, exist_ok=True)  # classmates cannot read it
    solutions = os.environ.get("ANNUITYKIT_SOLUTIONS") != "no"
    try:
        for message in working_copy.update(folder, solutions):
            print(message, flush=True)
    except OSError as error:  # such as a full disk, which the student needs their server to clear
        print(f"Could not update {folder}: {error}", flush=True)
    os.chdir(folder)
    # With -I, Python imports nothing from the student's folder, where a file could hide a module.
    server_command = [sys.executable, "-I", "-m", "jupyterhub.singleuser", *sys.argv[1:]]
    os.execve(sys.executable, server_command, course.jupyter_environment())
