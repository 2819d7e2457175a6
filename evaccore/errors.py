"""The errors a planner can meet. Each message names the cause and the remedy."""


class EvacplanError(Exception):
    """Base of every error that evacplan raises on purpose."""


class InputError(EvacplanError, ValueError):
    """The input cannot be used as it is."""


class NoPlanError(EvacplanError):
    """The input is sound, but no plan that meets all its conditions was found."""


class ShortageError(NoPlanError):
    """The shelters within reach have too little room.

    `short` gives the extra places, by shelter id, that would do at the present tolerance.
    `least_tolerance` would do with the present places. It is None if no tolerance was found.
    """

    def __init__(
        self,
        message: str,
        short: dict[int, float] | None = None,
        least_tolerance: float | None = None,
    ) -> None:
        super().__init__(message)
        self.short, self.least_tolerance = short or {}, least_tolerance


class AmbiguousInputError(InputError):
    """A file can be read in more than one way. `option` is the one that settles it."""

    def __init__(self, message: str, option: str = "") -> None:
        super().__init__(message)
        self.option = option


class DownloadError(InputError):
    """Map data could not be fetched."""


class StoppedError(EvacplanError):
    """The planner stopped work that has nothing to show until it is complete."""

    def __init__(
        self, message: str = "Stopped before there was a result. Start again to get one."
    ) -> None:
        super().__init__(message)
