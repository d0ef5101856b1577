"""The pictures of a run's steps, within a memory budget."""

from bisect import bisect_right

from explorer.workers.messages import Snapshot

RUN_BYTES = 192 * 2**20


class Snapshots:
    """Past the budget, pictures are dropped where the kept steps are closest together. The latest is always kept."""

    def __init__(self) -> None:
        self.by_iteration: dict[int, Snapshot] = {}
        self.nbytes = 0

    def add(self, iteration: int, snapshot: Snapshot) -> None:
        self.by_iteration[iteration] = snapshot
        self.nbytes += snapshot.nbytes
        self.thin(RUN_BYTES)

    def copy(self) -> "Snapshots":
        other = Snapshots()
        other.by_iteration, other.nbytes = dict(self.by_iteration), self.nbytes
        return other

    def thin(self, budget: int) -> None:
        while self.nbytes > budget and len(self.by_iteration) > 1:
            kept = [0, *self.by_iteration]
            crowded = min(range(1, len(kept) - 1), key=lambda i: (kept[i + 1] + 10) / (kept[i - 1] + 10))
            self.nbytes -= self.by_iteration.pop(kept[crowded]).nbytes

    def at(self, iteration: int) -> tuple[int, Snapshot] | None:
        """The latest picture at or before `iteration` (or else the first), and the iteration it belongs to."""
        if not (kept := list(self.by_iteration)):
            return None
        nearest = kept[max(bisect_right(kept, iteration) - 1, 0)]
        return nearest, self.by_iteration[nearest]


def thin_together(oldest_first: list[Snapshots], budget: int) -> None:
    """Past a budget for all of them, drops earlier steps' pictures, starting with the oldest run's."""
    excess = sum(snapshots.nbytes for snapshots in oldest_first) - budget
    for snapshots in oldest_first:
        before = snapshots.nbytes
        snapshots.thin(before - max(excess, 0))
        excess -= before - snapshots.nbytes
