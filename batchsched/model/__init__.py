"""Instances, schedules, results and the one evaluator."""

from batchsched.model.evaluator import Evaluation, evaluate
from batchsched.model.instance import Family, Instance, Job, Machine
from batchsched.model.result import Result
from batchsched.model.schedule import Batch, Schedule

__all__ = ["Batch", "Evaluation", "Family", "Instance", "Job", "Machine", "Result", "Schedule", "evaluate"]
