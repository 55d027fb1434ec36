"""A generator in a child process. Apart from `jobs`, so that the child need not import Qt."""

import pickle
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from onlinebci.engine.processes.children import SPAWN, end_child, lower_priority, start_child
from onlinebci.errors import InputError, OnlineBCIError
from onlinebci.preloading import preload

MOST_AT_ONCE = 50


class Worker:
    """It imports the `modules` while it waits for its work."""

    def __init__(self, modules: Sequence[str] = ()) -> None:
        self._connection, theirs = SPAWN.Pipe(duplex=False)
        their_inbox, self._inbox = SPAWN.Pipe(duplex=False)
        self._process = start_child(_work, their_inbox, theirs, modules)
        theirs.close()
        their_inbox.close()
        lower_priority(self._process.pid)
        self._sender: threading.Thread | None = None

    def begin(self, work: Callable[..., Iterator[object]], arguments: tuple[object, ...]) -> None:
        # On a thread, since the process may not be reading yet.
        self._sender = threading.Thread(target=self._send, args=(pickle.dumps((work, arguments)),), daemon=True)
        self._sender.start()

    def _send(self, task: bytes) -> None:
        with suppress(OSError):  # the process has ended, which `receive` tells
            self._inbox.send_bytes(task)

    def receive(self) -> list[object]:
        """What has been yielded since. The last of all is None, or the error that ended the work."""
        messages: list[object] = []
        try:
            while len(messages) < MOST_AT_ONCE and self._connection.poll():
                messages.append(self._connection.recv())
        except (EOFError, OSError):
            messages.append(OnlineBCIError("The work was cut off. Close programs that take memory, and try again."))
        return messages

    def close(self) -> None:
        end_child(self._process)
        if self._sender is not None:
            self._sender.join()
        self._inbox.close()
        self._connection.close()


def _work(inbox: Any, connection: Any, modules: Sequence[str]) -> None:
    preload(*modules)
    try:
        task = inbox.recv_bytes()
    except EOFError:
        return
    try:
        work, arguments = pickle.loads(task)
        for result in work(*arguments):
            connection.send(result)
        connection.send(None)
    except OnlineBCIError as error:
        connection.send(error)
    except OSError as error:
        connection.send(InputError(f"{error}. Check the path and the disk."))
    except Exception as error:
        traceback.print_exc()
        connection.send(OnlineBCIError(f"The work failed with {error!r}."))
