"""Finds installed fonts for the letters of every name."""

import contextlib
import unicodedata
from collections.abc import Iterable

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

MAIN_FONT = "DejaVu Sans"
_LARGE_SCRIPTS = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "IDEOGRAPHIC", "FULLWIDTH")


def fonts_for(texts: Iterable[str]) -> tuple[list[str], list[str]]:
    """Font families to try in turn, and a warning if some letters are in none of them."""
    missing = {ord(letter) for text in texts for letter in text if letter.isprintable()}
    missing -= set(FT2Font(font_manager.findfont(MAIN_FONT)).get_charmap())
    families = [MAIN_FONT]
    # matplotlib's own list is cached, and would not know a font installed since.
    paths = font_manager.findSystemFonts() if missing else []
    for path in sorted(paths, key=lambda p: ("Sans" not in p, "Regular" not in p, p)):
        with contextlib.suppress(OSError, RuntimeError, ValueError):
            font = FT2Font(path)
            if font.scalable and (covered := missing & set(font.get_charmap())):
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                missing -= covered
        if not missing:
            break
    if not missing:
        return families, []
    scripts = {unicodedata.name(chr(letter), "SYMBOLS").split()[0] for letter in missing}
    wanted = {"Noto Sans CJK" if s in _LARGE_SCRIPTS else f"Noto Sans {s.title()}" for s in scripts}
    letters = "".join(map(chr, sorted(missing)[:12]))
    return families, [
        f"No installed font has the letters {letters}, so they print as boxes in the PDF, PNG and "
        f"SVG. Install {', '.join(sorted(wanted))}, and export again."
    ]
