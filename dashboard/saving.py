"""Keeps one tab's scenario saved in the library, without ever overwriting another tab's work."""

import os
from dataclasses import dataclass, field

import streamlit as st

from evaccore import InputError, Scenario
from evaccore.workbench import Library


def signed_in() -> str | None:
    """Who a proxy says the user is: "" if none is set up, and None if it does not say."""
    header = os.environ.get("EVACPLAN_USER_HEADER")
    return (st.context.headers.get(header) or None) if header else ""


@dataclass
class Saving:
    library: Library = field(default_factory=lambda: Library(signed_in() or ""))
    key: str | None = None
    """None until the first change: the untouched example is not saved."""
    saved: Scenario | None = None
    problem: str = ""

    @property
    def changed_elsewhere(self) -> bool:
        entry = self.library.entry(self.key) if self.key else None
        return bool(entry and self.saved and entry.revision != self.saved.revision)

    def open(self, key: str) -> Scenario:
        self.key, self.saved = key, self.library.load(key)
        return self.saved

    def save(self, scenario: Scenario) -> bool:
        """True if someone else had changed the file, so that this went into a new one."""
        if self.key and scenario == self.saved:
            return False
        try:
            key = self.library.save(scenario, self.key, self.saved.revision if self.saved else "")
        except InputError as error:
            self.problem = f"Your work is not being saved. {error}"
            return False
        forked = self.key not in (None, key)
        self.key, self.saved, self.problem = key, scenario, ""
        return forked
