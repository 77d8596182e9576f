"""Search time."""

import time


class SearchClock:
    """Runs from its creation, but can stand still while Ray starts."""

    def __init__(self, seconds: float = 0.0) -> None:
        self._banked = seconds
        self._since: float | None = time.monotonic()

    @property
    def seconds(self) -> float:
        return self._banked + (0.0 if self._since is None else time.monotonic() - self._since)

    def pause(self) -> None:
        self._banked, self._since = self.seconds, None

    def resume(self) -> None:
        if self._since is None:
            self._since = time.monotonic()
