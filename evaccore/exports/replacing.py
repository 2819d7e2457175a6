"""Puts a new export in the place of an old one, so that a folder never holds parts of two plans."""

import contextlib
import zipfile
import zlib
from pathlib import Path

from evaccore.common.folders import move, scratch_folder
from evaccore.common.names import listed
from evaccore.common.notices import Notice, warning
from evaccore.errors import InputError
from evaccore.sources.limits import ZIP_DAMAGE

ZIP, SCENARIO = "everything.zip", "scenario.evacplan"


def replace_all(new: list[Path], folder: Path) -> list[Notice]:
    """All or nothing. Files that only the old export had go too, unless someone changed them."""
    names = [file.name for file in new]
    untouched, changed = _left_over(folder, names)
    moved: list[tuple[Path, Path]] = []
    with scratch_folder(folder) as aside:
        old = [folder / name for name in (*names, *untouched) if (folder / name).is_file()]
        steps = [(file, aside / file.name) for file in old]
        for source, target in (*steps, *((file, folder / file.name) for file in new)):
            try:
                move(source, target)
            except OSError as error:
                for was, now in reversed(moved):
                    move(now, was)
                raise InputError(
                    f"Cannot replace {folder / source.name}: {error.strerror}. Close it if it is "
                    "open in another program, or choose another folder. Nothing was changed."
                ) from None
            moved.append((source, target))
    return [warning("older_files", names=listed(changed))] if changed else []


def _left_over(folder: Path, names: list[str]) -> tuple[list[str], list[str]]:
    """Of the old export's other files: those that are as it wrote them, and those that may not be.

    Its zip lists them. If that is gone, they are told by their age.
    """
    others = [
        file for file in sorted(folder.iterdir()) if file.is_file() and file.name not in names
    ]
    with contextlib.suppress(*ZIP_DAMAGE), zipfile.ZipFile(folder / ZIP) as archive:
        if SCENARIO in (written := {each.filename: each.CRC for each in archive.infolist()}):
            same = {
                f.name: zlib.crc32(f.read_bytes()) == written[f.name]
                for f in others
                if f.name in written
            }
            return [name for name in same if same[name]], [name for name in same if not same[name]]
    ages = [(folder / name).stat().st_mtime for name in names if (folder / name).is_file()]
    if not (folder / SCENARIO).is_file():
        return [], []
    return [], [f.name for f in others if min(ages) - 5 <= f.stat().st_mtime <= max(ages) + 5]
