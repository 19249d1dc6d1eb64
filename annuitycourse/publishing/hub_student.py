"""What JupyterHub starts for a student: their own copy of the course, and then their server.

It runs as the student, and not as the hub, so it can touch only what they can.
"""

import os
import sys
from pathlib import Path

# In full, since this file can also be run under its name in an earlier release.
from annuitycourse.publishing import course, working_copy

if __name__ == "__main__":
    folder = Path.home() / "annuitykit-course"
    folder.mkdir(mode=0o700, exist_ok=True)  # classmates cannot read it
    try:
        for news in working_copy.update(folder, os.environ.get("ANNUITYKIT_SOLUTIONS") != "no"):
            print(news, flush=True)
    except OSError as error:  # such as a full disk, which they must get in to clear
        print(f"Could not update {folder}: {error}", flush=True)
    os.chdir(folder)
    server = [sys.executable, "-I", "-m", "jupyterhub.singleuser", *sys.argv[1:]]
    os.execve(sys.executable, server, course.jupyter_environment())
