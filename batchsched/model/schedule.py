"""Which jobs run together, where and when."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from batchsched.errors import InvalidSchedule, shown
from batchsched.model.instance import Instance, Machine
from batchsched.model.numbers import Number, exact, plain

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, slots=True)
class Batch:
    """Jobs processed together. `start` is when processing starts, after any setup."""

    machine: str
    family: str
    start: Number
    end: Number
    jobs: tuple[str, ...]

    def __post_init__(self) -> None:
        if type(self.start) is not int or type(self.end) is not int:
            for field in ("start", "end"):
                if not isinstance(getattr(self, field), Fraction):
                    object.__setattr__(self, field, exact(getattr(self, field)))
        if type(self.jobs) is not tuple:
            object.__setattr__(self, "jobs", tuple(self.jobs))


@dataclass(frozen=True)
class Schedule:
    batches: tuple[Batch, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "batches", tuple(self.batches))

    @classmethod
    def from_order(
        cls,
        instance: Instance,
        order: Iterable[Iterable[str]] | Mapping[str, Iterable[Iterable[str]]],
    ) -> "Schedule":
        """Start each batch as early as it can.

        `order` lists batches, each a list of job ids, for the first machine; or it maps machine names to
        such lists.
        """
        machines = {machine.name: machine for machine in instance.machines}
        orders = order if isinstance(order, Mapping) else {instance.machines[0].name: order}
        batches = []
        for name, sequence in orders.items():
            if name not in machines:
                raise InvalidSchedule([f"machine {shown(name)} is not in the instance"])
            batches += _timed(instance, machines[name], sequence)
        return cls(tuple(batches))

    def to_frame(self) -> "pandas.DataFrame":
        """One row a batch: machine, family, start, end and the list of its jobs."""
        import pandas

        rows = [
            (batch.machine, batch.family, plain(batch.start), plain(batch.end), list(batch.jobs))
            for batch in self.batches
        ]
        return pandas.DataFrame(rows, columns=["machine", "family", "start", "end", "jobs"])


def _timed(instance: Instance, machine: Machine, sequence: Iterable[Iterable[str]]) -> list[Batch]:
    batches = []
    time, last_family = machine.available, machine.last_family
    job_by_id = instance.job_by_id
    for members in sequence:
        ids = tuple(members)
        try:
            family = job_by_id[ids[0]].family
            release = max([job_by_id[job_id].release for job_id in ids])
        except IndexError:
            raise InvalidSchedule([f"a batch on machine {shown(machine.name)} is empty"]) from None
        except KeyError as error:
            raise InvalidSchedule([f"job {shown(error.args[0])} is not in the instance"]) from None
        start = max(time + instance.setup_time(last_family, family), release)
        time, last_family = start + instance.family_by_name[family].processing_time, family
        batches.append(Batch(machine.name, family, start, time, ids))
    return batches
