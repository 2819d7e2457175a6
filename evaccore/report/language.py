"""Texts and quantities in the residents' language.

Call a `Language` as `_`, with a whole sentence, so that `assets/make_template.py` finds the text.
"""

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from evaccore.report import words
from evaccore.scenario.handouts import PLACEHOLDER, Handouts, base_language
from evaccore.scenario.sites import Shelter


@dataclass(frozen=True, eq=False)
class Language:
    code: str = "en"
    messages: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, handouts: Handouts) -> "Language":
        from evaccore.sources.catalogues import messages_of

        return cls(handouts.language, messages_of(handouts))

    def __call__(self, text: str, /, **values: object) -> str:
        """In one pass, so that braces in a name stay as they are."""
        translated = self.messages.get(text, text)
        return PLACEHOLDER.sub(lambda found: str(values.get(found[1], found[0])), translated)

    @cached_property
    def _marks(self) -> dict[int, str]:
        """Its decimal mark and its mark between thousands, in place of the English ones."""
        from babel import Locale, UnknownLocaleError, numbers

        for code in (self.code, base_language(self.code)):
            try:
                locale = Locale.parse(code)
            except (UnknownLocaleError, ValueError):
                continue
            return {
                ord("."): numbers.get_decimal_symbol(locale),
                ord(","): numbers.get_group_symbol(locale),
            }
        return {}

    def count(self, number: float) -> str:
        return words.people(number).translate(self._marks)

    def distance(self, metres: float, units: str) -> str:
        number, unit = words.distance(metres, units).split()
        return self.length(number, unit)

    def length(self, number: str, unit: str) -> str:
        _, number = self, number.translate(self._marks)
        return {
            "m": _("{number} m", number=number),
            "km": _("{number} km", number=number),
            "ft": _("{number} ft", number=number),
            "mi": _("{number} mi", number=number),
        }[unit]

    def time_left(self, minutes: float) -> str:
        """Rounded down: nobody is told of more time than they have."""
        _, (hours, rest) = self, divmod(int(minutes + 1e-6), 60)
        if hours:
            return _("{hours} h {minutes} min", hours=hours, minutes=str(rest).zfill(2))
        return _("{minutes} min", minutes=rest)

    def clock(self, start: datetime.time, minutes: float) -> str:
        _, text = self, words.clock(start, minutes)
        if later := re.fullmatch(r"(.*) \(day (\d+)\)", text):
            return _("{time} (day {number})", time=later[1], number=later[2])
        return _("never") if text == "never" else text

    def window(self, start: datetime.time, first: float, last: float) -> str:
        _ = self
        if last <= first:
            # Translators: A time to leave, as in "Leave at 12:00".
            return _("at {time}", time=self.clock(start, first))
        # Translators: A span of time, as in "Leave 12:00 to 12:30".
        return _("{first} to {last}", first=self.clock(start, first), last=self.clock(start, last))

    def title(self, site: Shelter) -> str:
        _ = self
        if site.is_exit:
            # Translators: A road out of the area, with its letter on the map.
            return _("exit {label}", label=site.label)
        return _("shelter {label}", label=site.label)

    def place(self, name: str) -> str:
        """The names that evacplan makes up are translated. All others stay."""
        _ = self
        made_up = {
            "Unnamed streets": _("Unnamed streets"),
            "Unnamed road": _("Unnamed road"),
            "Ramp": _("Ramp"),
            "Far from any road": _("Far from any road"),
            "Far from any open road": _("Far from any open road"),
        }
        if not (found := re.fullmatch(f"({'|'.join(made_up)})(?: by (.*)|( \\d+))?", name)):
            return name
        if found[2]:
            return _("{road} by {street}", road=made_up[found[1]], street=found[2])
        return made_up[found[1]] + (found[3] or "")


ENGLISH = Language()
