"""The command line. This module imports next to nothing, so that Ctrl-C is handled before any slow import."""

import sys

from batchsched.cli.interrupts import run_interruptibly
from batchsched.cli.streams import prepare_streams
from batchsched.errors import InputError, MethodFailed, NoRoom, OutOfTime


def _run_app() -> None:
    prepare_streams()
    from batchsched.cli.app import run_app

    run_app()


def main() -> None:
    """Run the command, and turn the errors that users can mend into a message and an exit code."""
    called_by_script = sys._getframe(1).f_globals.get("__name__") == "__main__"
    # A replan answers Ctrl-C with a plan, even one that comes before the arguments are parsed.
    replans = any(word.partition("=")[0] == "--keep" for word in sys.argv)
    try:
        run_interruptibly(_run_app, ends_process=called_by_script, patient=replans)
    except (InputError, MethodFailed, NoRoom, OutOfTime) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        print(
            f"Error: {error.filename or 'output'}: {error.strerror}; check the path and the free space",
            file=sys.stderr,
        )
        sys.exit(2)
