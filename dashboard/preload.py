"""Does the first page's slow work while the browser is still fetching Streamlit's scripts."""

import gc
import threading

_thread = threading.Thread(target=lambda: _load(), daemon=True)


def start() -> None:
    _thread.start()


def wait() -> None:
    """Call before importing the pages: two threads must not import the same library at once."""
    if _thread.is_alive():
        _thread.join()


def _load() -> None:
    # Not streamlit_folium: it registers its component only if a page is the first to import it.
    import folium  # noqa: F401

    from dashboard.maps.files import roads_file
    from evaccore import load_example
    from evaccore.workbench import Roads

    example = load_example()
    assert isinstance(example.roads, Roads)
    roads_file(example.roads)
    gc.freeze()
    gc.enable()
