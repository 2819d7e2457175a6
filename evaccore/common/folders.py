"""Where the shipped data and the cache are."""

import contextlib
import os
from pathlib import Path

import platformdirs


def data_file(name: str) -> Path:
    """A file of `assets/data`, which a wheel carries inside the package."""
    package = Path(__file__).parents[1]
    installed = package / "data" / name
    return installed if installed.exists() else package.parent / "assets" / "data" / name


def cache_folder(name: str) -> Path:
    """A folder for things that can be made again. `EVACPLAN_CACHE` moves it."""
    folder = Path(os.environ.get("EVACPLAN_CACHE") or platformdirs.user_cache_dir("evacplan"), name)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def keep_newest(folder: Path, count: int) -> None:
    """Remove the other files of a cache folder. Someone else may be doing the same."""
    with contextlib.suppress(OSError):
        by_age = sorted(folder.glob("[!.]*"), key=lambda file: file.stat().st_mtime)
        for old in by_age[:-count]:
            old.unlink(missing_ok=True)


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file so that a reader sees either all of it or what was there before."""
    draft = path.with_name(f".{os.urandom(8).hex()}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content)
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
