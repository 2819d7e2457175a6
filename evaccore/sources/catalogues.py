"""Gettext catalogues: those that come with evacplan, and the planner's own."""

import contextlib
import io
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from babel.messages import Catalog
from babel.messages.pofile import PoFileError, read_po, write_po

from evaccore.common.folders import data_file
from evaccore.common.names import listed
from evaccore.common.notices import Notice, warning
from evaccore.errors import InputError
from evaccore.scenario.handouts import LANGUAGES, Catalogue, Handouts, base_language
from evaccore.sources.limits import read_bytes
from evaccore.sources.sheet import Reading
from evaccore.sources.text import decode

MOST_BYTES = 1024**2
UNCHECKED = "Translated by a computer model. The translation needs a local check."
HOW_TO_EDIT = (
    "# What evacplan tells residents, drivers and officers. The built-in translations are\n"
    "# model-made and need a local check. Keep each word in braces as it is.\n"
    "# For another language, put its code after Language: below."
)


def template() -> Catalog:
    with data_file("locale/evacplan.pot").open("rb") as file:
        return read_po(file)


@cache
def all_texts() -> tuple[str, ...]:
    return tuple(str(message.id) for message in template() if message.id)


@cache
def built_in(code: str) -> dict[str, str]:
    if (base := base_language(code)) not in LANGUAGES or base == "en":
        return {}
    return dict(read_catalogue(data_file(f"locale/{base}.po")).value.messages)


def messages_of(handouts: Handouts) -> dict[str, str]:
    return built_in(handouts.language) | handouts.own_messages


def read_catalogue(path: str | Path) -> Reading[Catalogue]:
    """Read a gettext .po file, for `Handouts.catalogues`. Its header names the language."""
    name, content = Path(path).name, read_bytes(Path(path))
    if len(content) > MOST_BYTES:
        raise InputError(
            f"{name} is too large for a catalogue. Start from an export's language.po."
        )
    text, notes = decode(content, name, _stated_encoding(content))
    if not re.search(r"^\s*msgid\s", text := "\n".join(text.splitlines()), re.MULTILINE):
        raise InputError(f"{name} is not a gettext .po file. Start from an export's language.po.")
    header = re.search(r'^\s*"Language:\s*([^\\"]*)', text, re.MULTILINE)
    if not (header and header[1].strip()):
        raise InputError(
            f'{name} names no language. Add "Language: es\\n", or its own, at the top.'
        )
    _require_whole_lines(text, name)
    try:
        # Babel would refuse a language that it does not know, and decode the text again.
        plain = re.sub(
            r'^\s*"(Language|Content-Type|[-\w]+-Date|Plural-Forms):.*', '""', text, flags=re.M
        )
        catalog = read_po(io.StringIO(plain), abort_invalid=True)
    except (PoFileError, ValueError, LookupError) as error:
        raise InputError(f"{name} cannot be read ({error}). Correct it in a .po editor.") from None
    given = [
        each for each in catalog if each.id and isinstance(each.string, str) and each.string.strip()
    ]
    if unknown := [str(each.id) for each in given if each.id not in all_texts()]:
        notes.append(f"Not used, as evacplan prints no such text: {listed(unknown, 3)}")
    if unsure := [str(each.id) for each in given if each.fuzzy]:
        notes.append(f"Not used, as they are marked fuzzy (needing work): {listed(unsure, 3)}")
    messages = tuple(
        (str(e.id), str(e.string)) for e in given if e.id in all_texts() and not e.fuzzy
    )
    if not messages:
        raise InputError(
            f"{name} has no translation of any text of evacplan. Fill in its msgstr lines."
        )
    catalogue = Catalogue(language=header[1], messages=messages)
    return Reading(catalogue, len(messages), None, warnings=tuple(notes))


def _stated_encoding(content: bytes) -> str | None:
    """An editor that saves as UTF-8 leaves the header as it was, so that is tried first."""
    with contextlib.suppress(UnicodeDecodeError):
        content.decode("utf-8")
        return None
    stated = re.search(rb"charset=([-\w]+)", content)
    return stated[1].decode() if stated and not re.match(rb"(?i)utf|charset", stated[1]) else None


def _require_whole_lines(text: str, name: str) -> None:
    """Babel takes a line that lacks a quotation mark, and drops a letter instead."""
    for number, line in enumerate(text.splitlines(), 1):
        if not re.fullmatch(r'(#.*|(msg\w+(\[\d+\])?\s+)?"([^"\\]|\\.)*")?', line.strip()):
            raise InputError(
                f"Line {number} of {name} is not a line of a .po file. Put each text between "
                'straight quotation marks, and write one inside it as \\".'
            )


def catalogue_bytes(handouts: Handouts) -> bytes:
    """The texts in use as a .po file, for the planner to correct."""
    catalog, messages = template(), messages_of(handouts)
    for message in catalog:
        if message.id:
            message.string = messages.get(str(message.id), "")
    return po_bytes(catalog, handouts.language)


def po_bytes(catalog: Catalog, language: str) -> bytes:
    """With a header that names no person and no date, so that equal texts give equal files."""
    header = (
        f'{HOW_TO_EDIT}\nmsgid ""\nmsgstr ""\n"Project-Id-Version: evacplan\\n"\n'
        f'"Language: {language}\\n"\n"MIME-Version: 1.0\\n"\n'
        '"Content-Type: text/plain; charset=UTF-8\\n"\n"Content-Transfer-Encoding: 8bit\\n"\n\n'
    )
    write_po(body := io.BytesIO(), catalog, width=0, no_location=True, omit_header=True)
    return header.encode() + body.getvalue().rstrip() + b"\n"


def language_warnings(handouts: Handouts) -> Iterator[Notice]:
    """Translations count as checked once the line that says otherwise has been reworded."""
    code, texts = handouts.language, all_texts()
    if built_in(code) and messages_of(handouts)[UNCHECKED] == built_in(code)[UNCHECKED]:
        yield warning("model_made", language=LANGUAGES[base_language(code)])
    if base_language(code) != "en" and (missing := set(texts) - messages_of(handouts).keys()):
        yield warning("untranslated", count=len(missing), total=len(texts), language=code)
