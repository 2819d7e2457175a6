import os

import pytest

# Tests run side by side, and a second thread of linear algebra only spins.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(autouse=True, scope="session")
def offline_and_apart(tmp_path_factory):
    """No test reaches outside this machine, or touches the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EVACPLAN_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("EVACPLAN_HOME", str(tmp_path_factory.mktemp("home")))
        patch.setenv("EVACPLAN_OVERPASS_URL", "http://127.0.0.1:9")
        patch.setenv("EVACPLAN_TILE_URL", "")
        yield
