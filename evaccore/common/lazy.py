"""Lets a package offer names whose modules are imported only when they are first used."""

import ast
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any


def lazy_names(file: str, package: str) -> Callable[[str], Any]:
    """A module's `__getattr__`, for the names that its file imports under `if TYPE_CHECKING`."""
    home = {
        alias.name: line.module
        for block in ast.parse(Path(file).read_text(encoding="utf-8")).body
        if isinstance(block, ast.If)
        for line in block.body
        if isinstance(line, ast.ImportFrom) and line.module
        for alias in line.names
    }

    def load(name: str) -> Any:
        if name not in home:
            raise AttributeError(f"module '{package}' has no attribute '{name}'")
        module = import_module(home[name])
        return (
            getattr(module, name)
            if hasattr(module, name)
            else import_module(f"{home[name]}.{name}")
        )

    return load
