"""Writing files atomically: a file is either complete or absent."""

import os
import uuid
from contextlib import suppress
from pathlib import Path

from vibref import InputError


def make_folder(folder: str | os.PathLike[str]) -> Path:
    """Create a folder and its parents, unless it exists."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    return Path(folder)


def write_whole(path: Path, content: bytes | str) -> Path:
    """Write to a temporary file and rename it, so that no reader sees half a file."""
    draft = make_folder(path.parent) / f".{uuid.uuid4().hex}.part"
    try:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
    return path
