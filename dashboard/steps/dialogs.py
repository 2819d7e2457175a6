"""What the dialogs share. The open one is kept in the workspace, so it outlives a rerun."""

import functools
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, NoReturn

import streamlit as st

from dashboard.text import notice
from dashboard.workspace import Workspace, workspace
from evaccore import InputError
from evaccore.workbench import folders

Dialog = Callable[[Workspace], None]


def dialog(
    title: str, width: Literal["small", "medium", "large"] = "large"
) -> Callable[[Dialog], Dialog]:
    """Bad input inside the dialog is explained there, and leaves it open."""

    def decorate(body: Dialog) -> Dialog:
        @functools.wraps(body)
        def explained(space: Workspace) -> None:
            try:
                body(space)
            except InputError as error:
                notice(str(error), "error")

        @functools.wraps(body)
        def show(space: Workspace) -> None:
            st.dialog(title, width=width, on_dismiss=lambda: workspace().open_dialog(None))(
                explained
            )(space)

        return show

    return decorate


def close(space: Workspace) -> NoReturn:
    space.open_dialog(None)
    st.rerun()


def given(cell: Any) -> Any:
    """An edited table's cell, with None for an empty one."""
    return None if cell is None or cell != cell or cell == "" else cell


@contextmanager
def on_disk(name: str, content: bytes) -> Iterator[Path]:
    """An upload, alone in a new folder and under a harmless form of its name."""
    harmless = re.sub(r"[^\w .()-]", "_", name).strip(". ").encode()[-120:].decode(errors="ignore")
    # Windows takes names such as NUL.csv for devices.
    harmless = re.sub(r"(?i)^(?=(con|prn|aux|nul|com\d|lpt\d) *(\.|$))", "_", harmless)
    with folders.scratch_folder() as folder:
        path = folder / (harmless or "upload")
        path.write_bytes(content)
        yield path
