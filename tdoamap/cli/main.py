"""The process: its signals and standard streams, set up before anything slow is imported."""

import gc
import io
import os
import signal
import sys
from types import FrameType


def run() -> None:
    """Set up the process, and run the command."""
    interrupts = _Interrupts()
    try:
        interrupts.catch()
        # The arrays are too small for threads to help, and workers use the other cores.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # Or pydantic reads the metadata of every installed package, in search of plugins.
        os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
        os.environ.pop("MPLBACKEND", None)
        gc.set_threshold(100_000)  # imports and parsers make many objects and little garbage
        _open_streams()
        from tdoamap.cli.console import OWN_PROCESS
        from tdoamap.cli.group import main

        main(prog_name="tdoamap", obj=OWN_PROCESS)
    finally:
        interrupts.release()
        gc.freeze()  # spares the collection at exit
        if interrupts.came:  # whatever was raised: a compiled module makes an ImportError of it
            if sys.stderr:
                sys.stderr.write("error: interrupted\n")
            sys.exit(130)


class _Interrupts:
    """Ctrl-C and SIGTERM unwind the stack, so that no worker or half-written file is left."""

    def __init__(self) -> None:
        self.came = False
        signals = (signal.SIGINT, signal.SIGTERM)
        self._signals = [each for each in signals if signal.getsignal(each) != signal.SIG_IGN]

    def catch(self) -> None:
        sys.unraisablehook = self._swallowed
        for each in self._signals:
            signal.signal(each, self._stop)

    def release(self) -> None:
        for each in self._signals:
            signal.signal(each, signal.SIG_DFL)

    def _stop(self, *_: object) -> None:
        self.came = True
        sys.exit(130)

    def _swallowed(self, report: "sys.UnraisableHookArgs") -> None:
        """Python drops what is raised in a finaliser, and every import runs one; so try again."""
        if not self.came:
            sys.__unraisablehook__(report)
        elif report.exc_type is SystemExit:
            sys.setprofile(self._stop_again)

    def _stop_again(self, frame: FrameType, *_: object) -> None:
        """At the first call or return after that hook. Python unsets a profiler that raises."""
        if frame.f_code is not self._swallowed.__code__:
            self._stop()


class _BestEffortFile(io.FileIO):
    """A message that cannot be delivered does not stop the work, or change its exit status."""

    def write(self, data: bytes, /) -> int:  # type: ignore[override]
        try:
            return super().write(data)
        except OSError:
            return len(data)


def _open_streams() -> None:
    """A closed stream gets the null device, or the next file opened would take its number.

    For stdout that is read-only, so that results which go nowhere are an error.
    """
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, os.O_WRONLY if number == 2 else os.O_RDONLY), number)
            setattr(sys, name, os.fdopen(number, "w" if number else "r", closefd=False))
            setattr(sys, f"__{name}__", getattr(sys, name))
    if not os.isatty(2) and sys.stderr is sys.__stderr__:
        sys.stderr = io.TextIOWrapper(_BestEffortFile(2, "w", closefd=False), line_buffering=True)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def __getattr__(name: str) -> object:
    """`main` is the command itself, for callers that have a process of their own."""
    if name == "main":
        from tdoamap.cli.group import main

        return main
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
