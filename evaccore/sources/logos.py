"""A logo for the handouts."""

import base64
import io
import warnings
from pathlib import Path

from PIL import Image, ImageOps

from evaccore.errors import InputError
from evaccore.sources.limits import read_bytes
from evaccore.sources.sheet import Reading

FORMATS = ("PNG", "JPEG", "GIF", "WEBP", "BMP")
KEPT_PIXELS, MOST_PIXELS = (600, 300), 50_000_000


def read_logo(path: str | Path) -> Reading[str]:
    """Read a picture, for `Handouts.logo`. It is made small, and keeps nothing but its pixels."""
    picture = _picture(read_bytes(Path(path)), Path(path).name)
    picture.save(packed := io.BytesIO(), "PNG")
    return Reading(base64.b64encode(packed.getvalue()).decode(), 1, None)


def logo_picture(logo: str) -> Image.Image:
    try:
        content = base64.b64decode(logo)
    except ValueError:
        content = b""
    return _picture(content, "The scenario's logo")


def _picture(content: bytes, name: str) -> Image.Image:
    """On white, as it is printed."""
    try:
        with warnings.catch_warnings(action="ignore"):
            opened = Image.open(io.BytesIO(content), formats=FORMATS)
            if opened.width * opened.height > MOST_PIXELS:
                raise Image.DecompressionBombError
            picture = ImageOps.exif_transpose(opened).convert("RGBA")
    except Image.DecompressionBombError:
        raise InputError(
            f"{name} has over {MOST_PIXELS:,} pixels. Use a smaller picture."
        ) from None
    except (OSError, ValueError, SyntaxError):
        raise InputError(
            f"{name} is damaged, or is not a PNG, JPEG, GIF, WebP or BMP picture. Save it as PNG."
        ) from None
    picture.thumbnail(KEPT_PIXELS)
    white = Image.new("RGB", picture.size, "white")
    white.paste(picture, mask=picture)
    return white
