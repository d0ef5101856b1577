"""The server's end of a solve: its frames that wait to be shown, within a memory budget."""

from collections import deque
from typing import Any

from explorer.workers.messages import Ending, Frame
from explorer.workers.pool import Job
from solvers.arrays import Array

MOST_BYTES = 64 * 2**20  # of iterates in full precision


class FrameQueue(Job):
    """Only the newest frames in the inbox keep their `x`. One thread receives, and another takes."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._iterates: dict[int, Array] = {}
        self._newest: deque[int] = deque()
        self._dropped_up_to = -1

    def receive(self, message: Any) -> None:
        if not isinstance(message, Frame) or message.x is None:
            super().receive(message)
            return
        self._iterates[message.record.iteration] = message.x
        self._newest.append(message.record.iteration)
        super().receive(message._replace(x=None))
        if len(self._newest) > max(MOST_BYTES // message.x.nbytes, 1):
            self._dropped_up_to = self._newest.popleft()
            self._iterates.pop(self._dropped_up_to, None)

    def take(self, count: int) -> list[Frame | Ending]:
        """Up to `count` frames, and the ending if it comes next.

        Frames that have lost their `x` come at once, with the next one, so a run always rests on a step that has it.
        """
        taken: list[Frame | Ending] = []
        while self.inbox and (count > 0 or isinstance(self.inbox[0], Ending) or self._has_lost_x(self.inbox[0])):
            message = self.inbox.popleft()
            if isinstance(message, Frame):
                message = message._replace(x=self._iterates.pop(message.record.iteration, None))
                count = max(count, 1) if self._has_lost_x(message) else count - 1
            taken.append(message)
        return taken

    def clear(self) -> None:
        self.inbox.clear()
        self._iterates.clear()

    def _has_lost_x(self, frame: Frame) -> bool:
        return frame.x is None and frame.record.iteration <= self._dropped_up_to
