"""A limit on processor time that stops sympy in mid-calculation, on any platform and in any thread."""

from __future__ import annotations

import ctypes
import gc
import sys
import threading
import time
from collections.abc import Callable
from types import FrameType
from typing import TypeVar

Outcome = TypeVar("Outcome")

_POLL_SECONDS = 0.02


class OutOfTime(Exception):
    pass


class _Interrupt(BaseException):
    """Not an `Exception`, so that no `except Exception` on the way swallows it."""


class _QuietHook:
    """An interrupt that lands in a callback, such as a weak reference's, is lost, and the next one follows."""

    def __init__(self) -> None:
        self._before = sys.unraisablehook

    def __call__(self, lost: sys.UnraisableHookArgs) -> None:
        if lost.exc_type is not _Interrupt:
            self._before(lost)


def within(seconds: float, work: Callable[[], Outcome]) -> Outcome:
    """The result of `work`, or `OutOfTime`. Only one long step inside C, such as a vast integer power, can overrun.

    Signals would serve only the main thread, and not on Windows. Here a watcher raises an exception in the working
    thread instead, so `work` must change nothing that outlives it.
    """
    if seconds <= 0:
        raise OutOfTime
    if not isinstance(sys.unraisablehook, _QuietHook):
        sys.unraisablehook = _QuietHook()
    watcher = _Watcher(threading.get_ident(), time.process_time() + seconds)
    try:
        try:
            watcher.start()
            return work()
        finally:
            watcher.dismiss()
    except _Interrupt:
        watcher.dismiss()
        raise OutOfTime from None


class _Watcher(threading.Thread):
    def __init__(self, worker: int, deadline: float) -> None:
        super().__init__(daemon=True)
        self._worker, self._deadline = worker, deadline
        self._lock, self._is_dismissed = threading.Lock(), False

    def run(self) -> None:
        while not self._is_dismissed:
            time.sleep(_POLL_SECONDS)
            with self._lock:
                if not self._is_dismissed and time.process_time() > self._deadline and self._may_interrupt():
                    self._send(ctypes.py_object(_Interrupt))

    def _may_interrupt(self) -> bool:
        """A cut import would leave a broken module, and what the collector calls cannot pass the exception on."""
        callbacks = [getattr(callback, "__code__", None) for callback in gc.callbacks]
        frame: FrameType | None = sys._current_frames().get(self._worker)
        while frame is not None and frame.f_code is not within.__code__:
            code = frame.f_code
            if "importlib" in code.co_filename or code.co_filename == threading.__file__:
                return False
            if code.co_name == "__del__" or code in callbacks:
                return False
            frame = frame.f_back
        return frame is not None

    def _send(self, exception: ctypes.py_object) -> None:
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self._worker), exception)

    def dismiss(self) -> None:
        self._is_dismissed = True
        # An interrupt on its way lands here, while `within` can still catch it.
        with self._lock:
            _land_interrupt()


def _land_interrupt() -> None:
    """The interpreter delivers a pending exception on entering a function."""
