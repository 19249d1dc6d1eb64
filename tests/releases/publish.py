"""Add today's lessons to the published versions: python tests/releases/publish.py [COMMIT ...]

`annuitykit lab` replaces a student's lesson only if it is one of these. With commits, add theirs.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from annuitycourse.publishing import course
from annuitycourse.publishing.working_copy import PUBLISHED, fingerprint


def lines(folder):
    return {
        f"{path.stem} {fingerprint(course.content(path, solutions))}"
        for path in folder.glob("*.ipynb")
        for solutions in (True, False)
    }


def checkout(commit, folder):
    """Write that commit's notebooks into `folder`."""

    def git(*words):
        return subprocess.check_output(["git", *words], cwd=course.NOTEBOOKS.parent)

    for name in git("ls-tree", "--name-only", f"{commit}:notebooks").decode().split():
        (folder / name).write_bytes(git("show", f"{commit}:notebooks/{name}"))


if __name__ == "__main__":
    known = set(PUBLISHED.read_text().splitlines()) | lines(course.NOTEBOOKS)
    for commit in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            checkout(commit, Path(scratch))
            known |= lines(Path(scratch))
    PUBLISHED.write_text("".join(f"{line}\n" for line in sorted(known)), newline="\n")
