"""The chain form that both peer solvers are given, for instances of the paper's model in whole numbers."""

from typing import NamedTuple

from batchsched import Instance, Job, NotApplicable, Schedule


class Chain(NamedTuple):
    processing: int
    batches: list[list[Job]]


def chains_and_setup(instance: Instance) -> tuple[list[Chain], int]:
    plain_machine = [(machine.available, machine.last_family) for machine in instance.machines] == [(0, None)]
    plain_jobs = all(job.weight == 1 and job.release == 0 and isinstance(job.due, int) for job in instance.jobs)
    whole = all(isinstance(family.processing_time, int) for family in instance.families)
    if not (plain_machine and plain_jobs and whole and isinstance(instance.setup, int)) or instance.initial_setup:
        raise NotApplicable("the peers take only the paper's model, in whole numbers")
    chains = []
    for family in instance.families:
        jobs = sorted((job for job in instance.jobs if job.family == family.name), key=lambda job: job.due)
        size = instance.capacity_of(family.name)
        if jobs:
            chains.append(
                Chain(int(family.processing_time), [jobs[at : at + size] for at in range(0, len(jobs), size)])
            )
    return chains, instance.setup


def horizon_of(chains: list[Chain], setup: int) -> int:
    return sum(len(chain.batches) * (chain.processing + setup) for chain in chains)


def schedule_of(instance: Instance, chains: list[Chain], sequence: list[int]) -> Schedule:
    waiting = [iter(chain.batches) for chain in chains]
    return Schedule.from_order(instance, [[job.id for job in next(waiting[family])] for family in sequence])
