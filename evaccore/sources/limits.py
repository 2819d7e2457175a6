"""How much a reader accepts, and the guarded ways to get at a file's bytes."""

import gc
import io
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from evaccore.errors import InputError
from evaccore.scenario.files import MOST_UNPACKED_BYTES

MB = 1024**2
MOST_FILE_BYTES = 500 * MB
MOST_ARCHIVE_MEMBERS = 1000
MOST_FEATURES = 1_000_000
MOST_COLUMNS = 2000
MOST_SHELTERS = 2000
MOST_ROAD_POINTS = 1_500_000
MOST_DOWNLOAD_KM2 = 2500

ZIP_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


def read_bytes(path: Path) -> bytes:
    """A folder that is one data set, a geodatabase or a GMNS network, comes as a zip."""
    try:
        if path.is_dir() and (path.suffix.lower() == ".gdb" or (path / "link.csv").is_file()):
            kinds = (".csv", ".gdbtable", ".gdbtablx")
            files = [
                file for file in path.iterdir() if file.suffix in kinds and file.stat().st_size
            ]
            require_unpacked_size(sum(file.stat().st_size for file in files), path.name)
            return zipped({file.name: file.read_bytes() for file in files})
        with path.open("rb") as file:
            too_large = path.stat().st_size > MOST_FILE_BYTES
            content = b"" if too_large else file.read(MOST_FILE_BYTES)
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Check the path.") from None
    if too_large:
        raise InputError(
            f"{path.name} is larger than the limit of {MOST_FILE_BYTES // MB} MB. "
            "Cut it down to the area that you are planning."
        )
    if not content:
        raise InputError(f"{path.name} is empty. Save or export it again.")
    return content


def zipped(files: Mapping[str, bytes]) -> bytes:
    """Files that belong together, as the one archive that every reader takes."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in sorted(files.items()):
            archive.writestr(zipfile.ZipInfo(name), content)
    return packed.getvalue()


def require_unpacked_size(size: int, name: str) -> None:
    if size > MOST_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to more than the limit of {MOST_UNPACKED_BYTES // MB:,} MB. "
            "Cut it down to the area that you are planning."
        )


def require_feature_count(count: int, name: str) -> None:
    if count > MOST_FEATURES:
        raise InputError(
            f"{name} has more than the limit of {MOST_FEATURES:,} rows or features. "
            "Cut it down to the area that you are planning."
        )


def open_zip(content: bytes, name: str) -> zipfile.ZipFile:
    """zipfile stops at each member's stated size, so the stated sizes can be relied on."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    if len(archive.infolist()) > MOST_ARCHIVE_MEMBERS:
        raise InputError(
            f"{name} holds more than {MOST_ARCHIVE_MEMBERS:,} files. Zip only the layer you need."
        )
    require_unpacked_size(sum(member.file_size for member in archive.infolist()), name)
    return archive


def refuse_entities(text: str | bytes, name: str) -> None:
    """XML entities can name other files, or grow without end. Map data never needs them."""
    found = (
        b"<!ENTITY" in text.replace(b"\0", b"") if isinstance(text, bytes) else "<!ENTITY" in text
    )
    if found:
        raise InputError(f"{name} defines XML entities, which are not read. Export it again.")


@contextmanager
def collector_paused() -> Iterator[None]:
    """A graph or a table is millions of small objects, which the collector would keep scanning."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
