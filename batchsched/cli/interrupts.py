"""Turns Ctrl-C, at any moment and however often, into one exception and the exit code 130.

A *patient* command only takes note of the first Ctrl-C. It asks `was_pressed` now and then, and hurries to its end.
"""

import signal
import sys
from collections.abc import Callable
from typing import Any, TypeVar

EXIT_CODE = 130
REPEAT_SECONDS = 0.1

Outcome = TypeVar("Outcome")


class _Interrupt(KeyboardInterrupt):
    """Stands in for KeyboardInterrupt.

    Once a plain one has left an `exec`, Python kills itself with SIGINT at exit, even if the exception was caught.
    """


def _stems_from_interrupt(error: BaseException | None) -> bool:
    """Say whether the error is an interrupt, or was raised while one was being handled."""
    while error and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None


class _Listener:
    """The handler of SIGINT, with hooks that keep Python from printing the errors that an interrupt causes."""

    # This tells a method that it may take the first Ctrl-C itself, and answer with its best schedule so far.
    raises_keyboard_interrupt = True

    def __init__(self, patient: bool) -> None:
        self.patient = patient
        self.heard = False  # Ctrl-C was pressed
        self.over = False  # the command has ended
        self.usual_hook, self.usual_printer = sys.unraisablehook, sys.excepthook

    def __call__(self, *_: object) -> None:
        if self.over:
            return
        if self.patient and not self.heard:
            self.heard = True
            return
        self.patient = False
        self._keep_interrupting()
        # A second exception would cut short the cleaning up after the first.
        if not _stems_from_interrupt(sys.exception()):
            raise _Interrupt

    def on_unraisable(self, unraisable: "sys.UnraisableHookArgs") -> None:
        """Take an error that Python cannot raise, as in a finalizer. If it is the interrupt, send that again."""
        if isinstance(unraisable.exc_value, KeyboardInterrupt) and not self.over:
            self._keep_interrupting()
        elif not self.heard:  # An interrupt leaves half-made objects, whose finalizers fail.
            self.usual_hook(unraisable)

    def on_uncaught(self, *error: Any) -> None:
        """Print no error after Ctrl-C. A C extension whose import is interrupted prints through this hook."""
        if not self.heard:
            self.usual_printer(*error)

    def _keep_interrupting(self) -> None:
        """Repeat the signal on a timer, since a finalizer, a callback from C or a bare `except` may swallow it."""
        self.heard = True
        if hasattr(signal, "setitimer"):
            signal.signal(signal.SIGALRM, self._repeat)
            signal.setitimer(signal.ITIMER_REAL, REPEAT_SECONDS, REPEAT_SECONDS)

    def _repeat(self, *_: object) -> None:
        if not self.over and not self.patient and not _stems_from_interrupt(sys.exception()):
            signal.raise_signal(signal.SIGINT)


def was_pressed() -> bool:
    """Say whether a patient command has had its Ctrl-C."""
    listener = signal.getsignal(signal.SIGINT)
    return isinstance(listener, _Listener) and listener.heard


def unless_interrupted(work: Callable[[], Outcome]) -> Outcome | None:
    """Do a part of a patient command that Ctrl-C may cut off at any point. Return None if it does, or came before."""
    listener = signal.getsignal(signal.SIGINT)
    if not isinstance(listener, _Listener) or not listener.patient:
        return work()
    try:
        try:
            listener.patient = False
            return None if listener.heard else work()
        finally:
            listener.patient = True
    except BaseException:  # Libraries turn an interrupt into errors of their own.
        listener.patient = True
        if not listener.heard:
            raise
        signal.signal(signal.SIGINT, listener)  # The work may have been cut off before it put this back.
        return None


def note_press() -> None:
    """Take note of a Ctrl-C that a method has answered itself."""
    if isinstance(listener := signal.getsignal(signal.SIGINT), _Listener):
        listener.heard = True


def run_interruptibly(command: Callable[[], None], ends_process: bool, patient: bool = False) -> None:
    """Run the command, and exit with code 130 if Ctrl-C stops it.

    If the process ends with the command, Ctrl-C stays ignored afterwards, so that it cannot disturb Python's shutdown.
    """
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:  # as in a shell's background job
        return command()
    listener = _Listener(patient)
    try:
        try:
            sys.unraisablehook, sys.excepthook = listener.on_unraisable, listener.on_uncaught
            signal.signal(signal.SIGINT, listener)
            command()
        finally:
            listener.over = True
            signal.signal(signal.SIGINT, signal.SIG_IGN)
    except BaseException as error:  # Libraries turn an interrupt into errors of their own.
        if not _stems_from_interrupt(error) and not listener.heard:
            raise
        listener.heard = True
    finally:
        if listener.heard and hasattr(signal, "setitimer"):
            signal.setitimer(signal.ITIMER_REAL, 0)
        if not ends_process:
            sys.unraisablehook, sys.excepthook = listener.usual_hook, listener.usual_printer
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if listener.heard:
        sys.exit(EXIT_CODE)
