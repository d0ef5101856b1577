"""What a workspace needs of work that goes on in the background."""

from typing import Protocol


class Activity(Protocol):
    """Other work that goes on in the background, such as a sweep. The workspace polls it until it is done."""

    @property
    def done(self) -> bool: ...

    def poll(self) -> bool:
        """Takes in what has arrived. True if anything changed."""

    def stop(self) -> None: ...
