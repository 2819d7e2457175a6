"""When people set off: a Rayleigh curve with its tail cut off."""

import numpy as np

from evaccore.arrays import Floats

# The curve ends where the uncut one reaches this share, at 1.44 times the 90% time.
CUT_AT = 0.99


def departure_minutes(share: Floats, minutes_for_90: float) -> Floats:
    """The minute by which each share of a community has left."""
    return np.asarray(minutes_for_90 * np.sqrt(np.log1p(-CUT_AT * share) / np.log1p(-CUT_AT * 0.9)))
