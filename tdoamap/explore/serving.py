"""The socket, the browser, and a clean end at Ctrl-C."""

import errno
import logging
import os
import signal
import socket
import webbrowser
from collections.abc import Callable
from threading import Thread

import uvicorn

from tdoamap.errors import RunError
from tdoamap.explore.app import application
from tdoamap.explore.watched_file import WatchedFile

HOST = "127.0.0.1"
log = logging.getLogger(__name__)


class _Server(uvicorn.Server):
    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Hang up first, so that each request ends as if its client had left.

        Uvicorn would wait for one that is half sent or half read, then cancel it with a traceback.
        """
        if count := len(self.server_state.tasks):
            log.warning("stopped with %d request%s unanswered", count, "s" * (count > 1))
        for connection in list(self.server_state.connections):
            connection.transport.abort()
        await super().shutdown(sockets)


def serve(source: WatchedFile, port: int, ready: Callable[[str], None], *, browse: bool) -> None:
    """Until SIGINT or SIGTERM. `ready` gets the address once connections are accepted."""
    config = uvicorn.Config(
        application(source, lambda: server.should_exit),
        lifespan="off",
        ws="none",
        log_config=None,
        log_level="error",
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=3,
    )
    server: uvicorn.Server = _Server(config)
    with _listening(port) as listener:
        # Uvicorn raises the signal again once it has stopped, and here that is no failure.
        for each in (signal.SIGINT, signal.SIGTERM):
            signal.signal(each, server.handle_exit)
        address = f"http://{HOST}:{listener.getsockname()[1]}/"
        ready(address)
        if browse:
            Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.run([listener])


def _listening(port: int) -> socket.socket:
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        why = "it is in use" if error.errno == errno.EADDRINUSE else os.strerror(error.errno or 0)
        raise RunError(
            f"cannot serve on port {port}: {why}; choose another with --port, or a free one "
            "with --port 0"
        ) from None
    # Connections inherit this. Without it, each small answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
