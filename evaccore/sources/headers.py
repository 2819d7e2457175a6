"""What a column's heading means, in the major languages."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

Role = Literal[
    "lon", "lat", "position", "node", "name", "capacity", "people", "households", "vehicles", "id"
]

# Earlier words are the surer sign. A word that ends in * also matches longer words.
_WORDS: dict[Role, str] = {
    "lon": "longitud* lon lng long longitudine langengrad laengengrad lange laenge lengtegraad "
    "lengdegrad dlugosc boylam bujur долгота довгота 経度 经度 經度 경도 الطول देशांतर "
    "x xcoord coordx easting east rechtswert este",
    "lat": "latitud* lat breitengrad breite breedtegraad breddegrad szerokosc enlem lintang "
    "широта 緯度 纬度 위도 العرض अक्षांश y ycoord coordy northing north hochwert norte",
    "position": "wkt geometry geom coordinates coords coordenadas coordonnees koordinaten "
    "coordinate latlon latlng latlong lonlat gps координаты 座標 坐标 좌표",
    "node": "node nodeid",
    "name": "name nombre nom nome naam navn namn nazwa nazev nama isim adi ad bezeichnung название "
    "наименование назва имя 名称 名稱 名前 施設名 避難所名 명칭 이름 시설명 اسم الاسم नाम "
    "*name title label shelter site facility albergue refugio abrigo unterkunft abri zone zona "
    "*zone",
    "capacity": "capacit* capacidad* kapazit* kapacit* kapasit* capaciteit capienza aforo lotacao "
    "pojemnosc вместимость місткість 収容 定員 容量 容纳 容納 수용 السعة سعة क्षमता cap accom* "
    "places platze plaetze plazas posti beds betten camas lits occupancy occ spaces evacuation",
    "people": "population pop* totpop totalpop people persons residents inhabitants evacuees "
    "poblacion habitantes personas populacao pessoas moradores habitants personnes einwohner* "
    "bevolkerung bevoelkerung personen abitanti persone inwoners bevolking befolkning ludnosc "
    "nufus penduduk jiwa население населення жителей "
    "人口 人数 人數 인구 السكان سكان जनसंख्या count total",
    "households": "households household families hh dwellings homes hogares viviendas "
    "domicilios menages "
    "logements haushalte famiglie huishoudens домохозяйства 世帯 户数 戶數 가구 세대",
    "vehicles": "vehicles vehicle veh cars vehiculos autos veiculos carros vehicules voitures "
    "fahrzeuge pkw veicoli voertuigen автомобили 車両 台数 车辆 차량",
    "id": "id *id no nr num number index code codigo row 番号 编号 번호",
}
# A heading with one of these is about a part, a rate or an area, whatever else it says.
_NOT_A_COUNT = (
    "density dens densidad dichte percent pct share rate per m2 sqm sqft sqmi sqkm sq km2 popden* "
    "thousand* million* "
    "generator kw kva parking pet pets animal* current "
    "area male female "
    "males females men women age aged under over id code name year date 密度 率 面積 面积 男 女"
)
_VAGUE = ("occupancy", "evacuation")
TOTALS = (
    "total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "insgesamt", "totale",
    "totaal", "suma", "合計", "合计", "総数", "итого", "всего",
)  # fmt: skip
# Shapefiles cut headings to this length, and tables that were made from them keep the cut.
CUT_AT = 10
_NOT_A_PLACE = "min max shape accuracy error"
_COUNTS = ("capacity", "people", "households", "vehicles")


def plain(text: str) -> str:
    """Lower case, without accents or full-width forms."""
    parts = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l").replace("ı", "i"))
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", parts))


def _tokens(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200])
    return re.findall(r"k?m2|[^\W\d_][^\s\d_!-/:-@\[-`{-~]*", plain(spaced))


def _matches(word: str, token: str) -> bool:
    if word.endswith("*"):
        return token.startswith(word[:-1])
    if word.startswith("*"):
        return token.endswith(word[1:])
    # Chinese, Japanese and Korean put no spaces between words.
    return word in token if word[0] >= "\u2e80" else word == token


@lru_cache(maxsize=32)
def _listed(words: str) -> list[str]:
    return plain(words).split()


@lru_cache(maxsize=20_000)
def fit(heading: str, role: Role) -> float:
    """0 if the heading does not suggest the role. Higher for a surer word and fewer other words."""
    tokens = _tokens(_uncut(heading))
    against = _NOT_A_COUNT if role in _COUNTS else _NOT_A_PLACE if role in ("lon", "lat") else ""
    if any(_matches(word, token) for word in _listed(against) for token in tokens):
        return 0.0
    if role in _COUNTS and re.search(r"\d ?\+|\d ?- ?\d", heading):
        return 0.0
    words = _listed(_WORDS[role])
    for rank, word in enumerate(words):
        if any(_matches(word, token) for token in tokens):
            if word == "total" and len(tokens) > 1:
                continue
            alone = len(tokens) == 1 or "total" in tokens
            # "x" or "long" inside a sentence is not a coordinate.
            if role in ("lon", "lat") and word.isascii() and len(word) <= 5 and len(tokens) > 3:
                return 0.0
            return 2 - rank / len(words) + 0.2 * alone
    return 0.0


def _uncut(heading: str) -> str:
    """ "shelter_na" as "shelter_name", if it has the length at which headings are cut."""
    if len(heading) != CUT_AT or not (last := re.search(r"(?<=[_ ])[A-Za-z]{2,}$", heading)):
        return heading
    whole = ("name", "capacity", "population", "households", "vehicles")
    found = next((word for word in whole if word.startswith(last[0].lower())), last[0])
    return heading[: last.start()] + found


def is_sure(heading: str, role: Role) -> bool:
    """Whether a heading is nothing but a whole, plain word for the role."""
    tokens = [token for token in _tokens(heading) if token not in ("total", "max", "maximum")]
    plain_word = len(tokens) == 1 and (
        len(tokens[0]) > 6 or not tokens[0].isascii() or tokens[0] == "people"
    )
    return (
        plain_word
        and not re.search(r"\d", heading)
        and fit(heading, role) > 0
        and tokens[0] not in _VAGUE
    )


def ranked(headings: list[str], role: Role) -> list[str]:
    """The headings that suggest a role, the best first."""
    return sorted((h for h in headings if fit(h, role)), key=lambda heading: -fit(heading, role))


def known_words(text: str) -> int:
    """How many heading words with letters beyond ASCII a text has: a sign of the right encoding."""
    text = text.casefold()
    words = {word for words in _WORDS.values() for word in words.split() if not word.isascii()}
    return sum(word in text for word in words)
