"""Runs a researcher's own method for `solve --method file.py:function`, in the command's own process."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from pathlib import Path

from batchsched.errors import InputError, InvalidSchedule, MethodFailed, NoRoom, OutOfTime, located
from batchsched.experiment.plugins.calling import call_plugin, check_arguments, load_function
from batchsched.experiment.plugins.finder import PluginFinder
from batchsched.experiment.plugins.hosting import own_frame
from batchsched.formats.yaml_text import YamlDocument
from batchsched.methods.parameters import Limits
from batchsched.methods.runtime.budget import effective_limit
from batchsched.model import Instance, Result, Schedule, evaluate


class OwnMethod:
    """A plug-in with its parameters, whose values are read as YAML, as they would be in a config."""

    def __init__(self, target: str, parameters: dict[str, str], limits: Limits) -> None:
        self._target = target
        self._parameters: dict[str, object] = {}
        with located("--method"):
            self._plugin = PluginFinder(Path()).find(target, ())
        for name, text in parameters.items():
            with located(f"--param {name}"):
                self._parameters[name] = YamlDocument(text).data
        with located("--param" if parameters else "--method"):
            check_arguments(target, self._plugin.signature, parameters)
        self.time_limit, self._seed = effective_limit(limits.time_limit, {}), limits.seed

    def solve(self, instance: Instance, initial: Schedule | None, seconds: float) -> Result:
        """Run the plug-in. As with every method, `initial` is returned unless the plug-in finds a better schedule."""
        limits = {"time_limit": seconds, "seed": self._seed}
        # What it prints must not get into the JSON on standard output.
        with redirect_stdout(sys.stderr), self._failures_explained():
            function = load_function(self._plugin)
            result = call_plugin(function, self._target, instance, limits, self._parameters)
        if initial is not None:
            given = evaluate(instance, initial)
            if (len(given.breaches), given.objective) <= (len(result.breaches), result.evaluation.objective):
                holds = result.exact_bound is not None and result.exact_bound <= given.objective
                bound = result.exact_bound if holds else None
                return replace(result, schedule=initial, evaluation=given, exact_bound=bound, fewest_breaches=0)
        return result

    @contextmanager
    def _failures_explained(self) -> Iterator[None]:
        """Turn a failure of the plug-in into `MethodFailed`, with the line of its own files at which it happened."""
        try:
            yield
        except (InputError, NoRoom, OutOfTime):
            raise
        except InvalidSchedule as error:
            raise MethodFailed(f"{self._target} returned a schedule that is not valid: {error}") from None
        except (Exception, SystemExit) as error:
            frame = own_frame(error, self._plugin.bundle)
            place = f" in {Path(frame.filename).name}, line {frame.lineno}" if frame else ""
            raise MethodFailed(f"{self._target} failed{place}: {type(error).__name__}: {error}") from None
