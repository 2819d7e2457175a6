"""`python -m dashboard PORT [browser]`, as the `evacplan` command runs it."""

import gc
import socket
import sys
import threading
import time
import tomllib
import webbrowser
from pathlib import Path
from typing import Any

from dashboard import preload

HERE = Path(__file__).parent


def streamlit_options() -> dict[str, Any]:
    """Streamlit reads `.streamlit/` only in the current folder, so its settings are passed."""
    installed = HERE / "config.toml"
    path = installed if installed.exists() else HERE.parent / ".streamlit" / "config.toml"
    return {
        f"{section}_{key}": value
        for section, values in tomllib.loads(path.read_text(encoding="utf-8")).items()
        for key, value in values.items()
    }


def announce(port: int, open_browser: bool) -> None:
    while True:
        try:
            socket.create_connection(("127.0.0.1", port)).close()
            break
        except OSError:
            time.sleep(0.05)
    preload.start()
    url = f"http://127.0.0.1:{port}"
    print(f"evacplan is at {url}  (Ctrl+C ends it)", flush=True)
    if open_browser:
        webbrowser.open(url)


def main(port: int, open_browser: bool) -> None:
    gc.disable()  # Until `preload` has finished: imports leave no garbage worth a search.
    # Serving a file takes the interpreter lock many times, and must not queue behind imports.
    sys.setswitchinterval(0.001)
    from streamlit.web import bootstrap

    options = {**streamlit_options(), "server_port": port}
    bootstrap.load_config_options(options)
    threading.Thread(target=announce, args=(port, open_browser), daemon=True).start()
    bootstrap.run(str(HERE / "app.py"), False, [], options)


if __name__ == "__main__":
    main(int(sys.argv[1]), "browser" in sys.argv[2:])
