"""Writes `data/locale/evacplan.pot` from the code, and brings each catalogue into line with it."""

from pathlib import Path

from babel.messages import Catalog
from babel.messages.extract import extract_from_file
from babel.messages.pofile import read_po

from evaccore.network.streets import COMPASS
from evaccore.scenario.rules import Obstacle
from evaccore.sources.catalogues import po_bytes

ASSETS = Path(__file__).parent


def texts_in_the_code() -> Catalog:
    catalog = Catalog()
    for package in ("report", "exports"):
        for path in sorted((ASSETS.parent / "evaccore" / package).glob("*.py")):
            found = extract_from_file("python", path, {"_": None}, ["Translators:"], None, True)
            for _, text, comments, _ in found:
                catalog.add(text, auto_comments=comments)
    for text in COMPASS:
        catalog.add(text, auto_comments=["As in Head north, and Coming from the north."])
    for kind in (each for each in Obstacle if each >= Obstacle.GATE):
        catalog.add(kind.words, auto_comments=["As in Mind: gate."])
    return catalog


def main() -> None:
    folder = ASSETS / "data" / "locale"
    (folder / "evacplan.pot").write_bytes(po_bytes(texts_in_the_code(), ""))
    for path in folder.glob("*.po"):
        with path.open("rb") as file:
            known, catalog = {each.id: each.string for each in read_po(file)}, texts_in_the_code()
        for message in catalog:
            message.string = known.get(message.id, "")
        path.write_bytes(po_bytes(catalog, path.stem))


if __name__ == "__main__":
    main()
