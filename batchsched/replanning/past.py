"""The record of what had started when a schedule was made again."""

from collections.abc import Sequence
from dataclasses import dataclass

from batchsched.model import Batch
from batchsched.model.numbers import Number


@dataclass(frozen=True)
class Past:
    """What must be known, beside its batches, of a schedule that was made again.

    Attributes:
        until: The time of the replan. A batch that starts before it had *started*.
        departed: For each machine, its last started batch if all of that batch's jobs have left the instance. Such a
            batch is no part of the schedule, but it may still be running, and it decides the next setup. A
            setup that was under way at time 0 counts as such a batch.
    """

    until: Number
    departed: tuple[Batch, ...] = ()

    def split(self, batches: Sequence[Batch]) -> tuple[list[Batch], list[Batch]]:
        """Return the batches that had started, and the rest, each in the order of time."""
        ordered = sorted(batches, key=lambda batch: batch.start)
        return [b for b in ordered if b.start < self.until], [b for b in ordered if b.start >= self.until]
