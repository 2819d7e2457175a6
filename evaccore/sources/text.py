"""Bytes to text, in whatever encoding a file was saved."""

import codecs
import re
from pathlib import Path

from evaccore.errors import InputError
from evaccore.sources.headers import known_words
from evaccore.sources.limits import read_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = (
    "cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950", "euc_jp", "cp1253",
    "cp1254", "cp1255", "cp1256", "cp1257", "cp874", "koi8_r", "cp850", "mac_roman",
)  # fmt: skip
# Accented letters that one language uses together, by the code page that it is usually saved in.
_ALPHABETS = (
    ("cp1252", "áéíóúüñ äöüß àâçéèêëîïôùûœ áàâãçéêíóôõú àèéìòù åäöé æøåé"),
    ("cp1250", "ąćęłńóśźż áčďéěíňóřšťúůýž áéíóöőúüű čćđšž ăâîşţ"),
    ("cp1254", "çğıiöşüâ"),
    ("cp1257", "ąčęėįšųūž āčēģīķļņšūž"),
    ("mac_roman", "áéíóúüñ äöüß àâçéèêëîïôùûœ áàâãçéêíóôõú"),
    ("cp850", "áéíóúüñ äöüß àâçéèêëîïôùû áàâãçéêíóôõú"),
)
_SIGNS = set("°º²ª’‘“”–—…\xa0´·€£")


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path.name)[0]


def decode(
    content: bytes, name: str, encoding: str | None = None, stated: str | None = None
) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be guessed.

    The planner's `encoding` holds. One that is `stated` beside the file is often wrong, and is
    believed only if the text is not UTF-8 and makes sense in it.
    """
    chosen, notes = encoding or _marked(content), []
    if chosen is None and stated and (as_stated := _decoded(content, stated)) is not None:
        western = codecs.lookup(stated).name in ("cp1252", "iso8859-1", "iso8859-15")
        chosen = stated if not western or _reads_as_latin(as_stated) else None
    if chosen is None and _is_mostly_utf8(text := content.decode("utf-8", "replace")):
        return text.lstrip("\ufeff"), [
            f"{name} has a few damaged letters, which are shown as \ufffd."
        ]
    if chosen is None:
        chosen = _guess(content)
        notes.append(
            f"{name} does not say {'rightly ' * bool(stated)}how its letters are encoded, and was "
            f"read as {chosen}. "
            "If names look wrong, set the reading option 'encoding'."
        )
    try:
        return content.decode(chosen).replace("\ufeff", "").rstrip("\0\x1a"), notes
    except (LookupError, UnicodeError):
        raise InputError(
            f"{name} is not text in the encoding {chosen}. Save it as UTF-8, or set the reading "
            "option 'encoding' to a name such as cp1252 or cp932."
        ) from None


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark) and _decoded(content, encoding) is not None:
            return encoding
    start = content[:2000]
    if start.count(0) > len(start) / 8:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if _decoded(content, "utf-8") is not None:
        return "utf-8"
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", start)
    if declared and _decoded(content, declared[1].decode()) is not None:
        return declared[1].decode()
    return None


def _is_mostly_utf8(text: str) -> bool:
    damaged = text.count("\ufffd")
    return len(re.findall(r"[^\x00-\x7f]", text)) >= 4 * damaged


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except (LookupError, ValueError):
        return None


def _guess(content: bytes) -> str:
    """A list of names is too little prose for statistics, so two plainer signs are tried first."""
    from charset_normalizer import from_bytes

    lines = [line for line in content[:2_000_000].splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:500]) or content
    texts = {page: text for page in CODE_PAGES if (text := _decoded(sample, page)) is not None}
    words = {page: known_words(text[:2000]) for page, text in texts.items()}
    texts = {page: text for page, text in texts.items() if words[page] == max(words.values())}
    if len(texts) == 1:
        return next(iter(texts))
    latin = [
        (page, alphabets) for page, alphabets in _ALPHABETS if _reads_as_latin(texts.get(page))
    ]
    for page, alphabets in latin:
        if any(_accented(texts[page]) <= set(alphabet) for alphabet in alphabets.split()):
            return page
    for page, alphabets in latin:
        if _accented(texts[page]) <= set(alphabets):
            return page
    found = from_bytes(sample, cp_isolation=list(texts)).best() if texts else None
    return found.encoding if found else next(iter(texts), "latin-1")


def _accented(text: str) -> set[str]:
    return {letter.lower()[0] for letter in set(text) - _SIGNS if not letter.isascii()}


def _reads_as_latin(text: str | None) -> bool:
    """In Latin scripts accented letters are scattered among plain ones."""
    return (
        text is not None
        and not re.search(r"[^\x00-\x7f\xa0]{5}", text)
        and (
            len(re.findall(r"[^\x00-\x7f]{3}", text))
            <= 0.1 * len(re.findall(r"[^\x00-\x7f]+", text))
        )
    )
