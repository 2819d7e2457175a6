"""Coordinate systems that come from files."""

import re
from typing import Any

from evaccore.errors import AmbiguousInputError


def safe_crs(given: Any) -> Any:
    """A coordinate system from a code, WKT or PROJ text that names no file."""
    import pyproj

    try:
        if isinstance(given, str) and re.search(r"init\s*=\s*(?!epsg:)|grids|file", given, re.I):
            raise ValueError(given)
        crs = pyproj.CRS.from_user_input(given)
        if crs.is_geographic or crs.is_projected:
            return crs
    except (ValueError, pyproj.exceptions.CRSError):
        pass
    raise AmbiguousInputError(
        f"'{str(given)[:60]}' is not a coordinate system that can be used. Set the reading "
        "option 'crs' to an EPSG code, such as EPSG:32610.",
        "crs",
    )
