"""Starts the dashboard, as a program of its own: the core never imports Streamlit."""

import os
import socket
import subprocess
import sys

from evaccore.cli.output import reporting
from evaccore.errors import InputError

USUAL_PORTS = range(8501, 8601)


def launch(port: int | None, browser: bool) -> None:
    with reporting(as_json=False):
        free = next(filter(_is_free, [port] if port else USUAL_PORTS), None)
        if free is None:
            raise InputError(
                f"Port {port or USUAL_PORTS[0]} is not free. Pick another with --port."
            )
    command = [
        sys.executable,
        "-P",
        "-m",
        "dashboard",
        str(free),
        *(["browser"] if browser else []),
    ]
    if os.name == "posix":
        os.execv(sys.executable, command)
    sys.exit(subprocess.call(command))


def _is_free(port: int) -> bool:
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError:
        return False
    return True
