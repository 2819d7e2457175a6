"""Finished evaluations on disk, so that a stopped run resumes."""

import contextlib
import hashlib
import json
import sqlite3
from functools import cache
from pathlib import Path
from typing import Any

from evaccore.common.folders import cache_folder, keep_newest

MOST_LEDGERS = 40


@cache
def code_digest() -> str:
    """What another version of evacplan worked out is not trusted."""
    root, digest = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(root.rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:16]


class Ledger:
    """One scenario's answers by key. If the disk fails, the run goes on without it."""

    def __init__(self, revision: str) -> None:
        self.known: dict[str, Any] = {}
        self._database: sqlite3.Connection | None = None
        with contextlib.suppress(OSError):
            path = cache_folder("evaluations") / f"{revision}-{code_digest()}.sqlite"
            keep_newest(path.parent, MOST_LEDGERS)
            try:
                self._open(path)
            except (sqlite3.Error, ValueError, TypeError):
                self.close()
                path.unlink(missing_ok=True)

    def _open(self, path: Path) -> None:
        self._database = sqlite3.connect(path, timeout=10)
        self._database.execute("create table if not exists answers (key primary key, answer)")
        rows = self._database.execute("select key, answer from answers")
        self.known = {key: json.loads(answer) for key, answer in rows}

    def add(self, answers: dict[str, Any]) -> None:
        self.known |= answers
        if self._database:
            rows = [(key, json.dumps(answer)) for key, answer in answers.items()]
            with contextlib.suppress(sqlite3.Error), self._database:
                self._database.executemany("replace into answers values (?, ?)", rows)

    def close(self) -> None:
        if self._database:
            self._database.close()
        self._database = None
