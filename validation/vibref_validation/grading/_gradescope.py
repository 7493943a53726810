"""The zip file of a Gradescope autograder."""

import io
import json
import os
import stat
import zipfile
from dataclasses import asdict
from importlib import metadata, util
from pathlib import Path

from vibref import InputError
from vibref_validation._files import write_whole
from vibref_validation._parallel import run_all
from vibref_validation.grading._assignment import VERSION, AssignmentLike, read_assignment
from vibref_validation.grading._autograder import BUDGET
from vibref_validation.grading._cases import make_key, warn_of_gaps
from vibref_validation.grading._harness.__main__ import REFUSED as PACKAGES
from vibref_validation.grading._students import warn
from vibref_validation.grading._templates import render


def gradescope(assignment: AssignmentLike, path: str | os.PathLike[str]) -> Path:
    """Write the autograder. It holds vibref, the seed and the hidden answers: keep it private."""
    assignment = read_assignment(assignment)
    if Path(path).suffix.lower() != ".zip":
        raise InputError(f"the autograder's name must end in .zip, not {Path(path).name!r}")
    keys = run_all(make_key, [(assignment, question) for question in assignment.questions], 1)
    warn_of_gaps(assignment, keys)
    if (seconds := sum(question.timeout for question in assignment.questions)) > BUDGET:
        warn(f"the time limits add up to {seconds:g} s, and will be cut to fit {BUDGET:g} s.")
    data = {"version": VERSION, "assignment": asdict(assignment), "keys": list(map(asdict, keys))}
    needs = [line for line in metadata.requires("vibref") or () if "extra ==" not in line]
    scripts = {name: render(name).encode() for name in ("setup.sh", "run_autograder")}
    files = {
        **scripts,
        "assignment.json": json.dumps(data, indent=1, allow_nan=False).encode(),
        "requirements.txt": "\n".join([*needs, ""]).encode(),
        **_packages(),
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in files.items():
            entry = zipfile.ZipInfo(name)  # with a fixed date, so that a rebuild is the same
            entry.create_system = 3  # Unix, or the modes would be ignored
            entry.external_attr = (stat.S_IFREG | (0o755 if name in scripts else 0o644)) << 16
            archive.writestr(entry, text, zipfile.ZIP_DEFLATED)
    return write_whole(Path(path), content.getvalue())


def _packages() -> dict[str, bytes]:
    """Our own files, since no package index has them."""
    files = {}
    for package in PACKAGES:
        spec = util.find_spec(package)
        assert spec
        assert spec.origin
        top = Path(spec.origin).parent
        for path in sorted(top.rglob("*")):
            name = path.relative_to(top.parent)
            if path.is_file() and "__pycache__" not in name.parts:
                files[f"packages/{name.as_posix()}"] = path.read_bytes()
    return files
