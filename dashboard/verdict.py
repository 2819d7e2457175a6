"""The verdict, as every page leads with it."""

import html
from collections.abc import Iterable
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any

import streamlit as st

from dashboard.text import notice
from evaccore.workbench import verdicts

if TYPE_CHECKING:
    from evaccore.workbench import Outcome


def show_verdict(outcome: "Outcome | None", of: str = "", *, provisional: bool = False) -> None:
    """`of` says whose it is, where a page has several orders. None only holds the place."""
    figures = verdicts.verdict_figures(outcome.verdict) if outcome else ("…",) * 3
    counts = "".join(
        f'<span class="count {label.lower()}"><b>{figure}</b> {label.lower()}</span> '
        for label, figure in zip(verdicts.VERDICT_LABELS, figures, strict=True)
    )
    basis = verdicts.verdict_basis(outcome) if outcome else ""
    basis = html.escape(f"{'Provisional. ' * provisional}{f'{of}. ' * bool(of)}{basis}")
    bad = bool(outcome and not outcome.verdict.all_safe)
    st.html(
        f'<div class="verdict{" bad" * bad}" role="{"alert" if bad else "status"}" '
        f'title="{verdicts.MEANINGS}">{counts}<span class="basis">{basis}</span></div>'
    )


def show_warnings(warnings: Iterable[str], top: Any = None) -> None:
    """The gravest first. Those that say who is not safe go into `top`, above the page's map."""
    ranks = {"danger": 0, "note": 2}
    for each in sorted(warnings, key=lambda text: ranks.get(getattr(text, "severity", ""), 1)):
        severity: Any = getattr(each, "severity", "")
        with top if top and severity == "danger" else nullcontext():
            notice(each, severity if severity in ranks else "warning")
