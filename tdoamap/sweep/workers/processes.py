"""Worker processes on this machine. Each has its own pipe, which a thread keeps supplied."""

import gc
import logging
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from queue import SimpleQueue
from typing import Any, NamedTuple

from tdoamap.errors import RunError

log = logging.getLogger("tdoamap")
_INTERRUPTS = {signal.SIGINT, signal.SIGTERM}


class Task(NamedTuple):
    """A task that has been handed over."""

    reply: Future[bytes]

    def result(self) -> Any:
        """Wait for the task, and then log, raise or return as if it had run in this process."""
        messages, error, result = pickle.loads(self.reply.result())
        for level, text in messages:
            log.log(level, "%s", text)
        if error:
            raise error
        return result


class Processes:
    """Some running workers. An OSError if the system cannot start them all."""

    def __init__(self, count: int, start_method: str) -> None:
        self.count = count
        self._waiting: SimpleQueue[tuple[bytes, Future[bytes]] | None] = SimpleQueue()
        self._children: list[BaseProcess] = []
        self._pipes: list[Connection] = []
        self._threads: list[threading.Thread] = []
        try:
            self._start(multiprocessing.get_context(start_method))
        except BaseException as error:
            self.kill()
            if isinstance(error, EOFError | RuntimeError):  # no room for a thread, there or here
                raise OSError("the limit on processes may be too low") from error
            raise

    def _start(self, context: Any) -> None:
        for _ in range(self.count):
            ours, theirs = context.Pipe()
            self._pipes.append(ours)
            with theirs, _interrupts_held():
                child = context.Process(target=_serve, args=(theirs, log.getEffectiveLevel()))
                child.start()
                self._children.append(child)
        for pipe in self._pipes:  # only now, as a process with threads is not safe to fork
            pipe.recv_bytes()
            thread = threading.Thread(target=self._supply, args=(pipe,), daemon=True)
            with _interrupts_held():  # a thread keeps that mask, so signals wake the main one
                thread.start()
                self._threads.append(thread)

    def submit(self, function: Callable[[Any], Any], task: Any) -> Task:
        reply: Future[bytes] = Future()
        self._waiting.put((pickle.dumps((function, task), pickle.HIGHEST_PROTOCOL), reply))
        return Task(reply)

    def _supply(self, pipe: Connection) -> None:
        for request, reply in iter(self._waiting.get, None):
            try:
                pipe.send_bytes(request)
                reply.set_result(pipe.recv_bytes())
            except (EOFError, OSError, MemoryError):
                reply.set_exception(
                    RunError("a worker process died, perhaps out of memory; try fewer --jobs")
                )

    def finish(self) -> None:
        """End the workers once they have done all that was submitted."""
        self._join_threads()
        self.kill()

    def kill(self) -> None:
        """End the workers now. They write no files, so they have nothing to tidy."""
        for child in self._children:
            child.kill()
        self._join_threads()
        for child in self._children:
            child.join()
        for pipe in self._pipes:
            pipe.close()

    def _join_threads(self) -> None:
        for _ in self._threads:
            self._waiting.put(None)
        for thread in self._threads:
            thread.join()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM: here until the block ends, and in a child until it is ready."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _INTERRUPTS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class _Messages(logging.Handler):
    """Keeps what a task logs, for the parent to say in the order of the tasks."""

    def __init__(self) -> None:
        super().__init__()
        self.kept: list[tuple[int, str]] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.kept.append((record.levelno, record.getMessage()))


def _serve(pipe: Connection, log_level: int) -> None:
    """A worker's whole life."""
    gc.freeze()  # or a search for garbage would copy every page that is shared with the parent
    messages = _Messages()
    log.handlers, log.propagate = [messages], False
    log.setLevel(log_level)
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    # The parent reports a worker that ends, so there is no need of a traceback too.
    with suppress(EOFError, OSError, MemoryError, RuntimeError):
        _follow_parent()
        pipe.send_bytes(b"ready")
        while True:
            pipe.send_bytes(_reply(pipe.recv_bytes(), messages))


def _reply(request: bytes, messages: _Messages) -> bytes:
    messages.kept = []
    try:
        function, task = pickle.loads(request)
        return pickle.dumps((messages.kept, None, function(task)), pickle.HIGHEST_PROTOCOL)
    except Exception as error:
        error.add_note(f"In a worker:\n{traceback.format_exc()}")
        return pickle.dumps((messages.kept, error, None))


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, however that comes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _INTERRUPTS)
    parent = multiprocessing.parent_process()

    def wait() -> None:
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
