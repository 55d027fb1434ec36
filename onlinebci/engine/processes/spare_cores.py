"""Processes of low priority that take parts of a long training off its worker."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from onlinebci.engine.processes.children import SPAWN, end_child, lower_priority, start_child
from onlinebci.model.recipe import Recipe

MOST = 3


class SpareCores:
    """They start at once, so that their imports are done before the first task, and end with their parent."""

    def __init__(self, recipe: Recipe, count: int | None = None) -> None:
        from joblib import cpu_count

        self._children = []
        for _ in range(min(MOST, cpu_count() - 1) if count is None else count):
            ours, theirs = SPAWN.Pipe()
            process = start_child(_work, theirs, recipe)
            theirs.close()
            lower_priority(process.pid)
            self._children.append((process, ours))

    def run_all(self, tasks: Sequence[Callable[[], Any]]) -> list[Any]:
        """Their results, in order. The first runs in this process, and so does any that failed in another."""
        waiting, results = deque(range(1, len(tasks))), {}

        def share(run: Callable[[Callable[[], Any]], list[Any]]) -> None:
            while (index := _next_of(waiting)) is not None and (answer := run(tasks[index])):
                results[index] = answer[0]

        threads = [
            threading.Thread(target=share, args=(partial(_ask, ours),), daemon=True) for _, ours in self._children
        ]
        for thread in threads:
            thread.start()
        try:
            results[0] = tasks[0]()
            share(lambda task: [task()])
        finally:
            waiting.clear()
            for thread in threads:
                thread.join()
        return [results[index] if index in results else task() for index, task in enumerate(tasks)]

    def close(self) -> None:
        for process, connection in self._children:
            end_child(process)
            connection.close()


def _next_of(waiting: deque[int]) -> int | None:
    with suppress(IndexError):
        return waiting.popleft()
    return None


def _ask(connection: Any, task: Callable[[], Any]) -> list[Any]:
    """The result, or nothing if the task failed or its process has died."""
    try:
        connection.send(task)
        return list(connection.recv())
    except (EOFError, OSError):
        return []


def _work(connection: Any, recipe: Recipe) -> None:
    from threadpoolctl import threadpool_limits

    import onlinebci.model.validation  # noqa: F401

    recipe.build()
    threadpool_limits(1)
    with suppress(EOFError):
        while True:
            connection.send(_attempt(connection.recv()))


def _attempt(task: Callable[[], Any]) -> list[Any]:
    try:
        return [task()]
    except Exception:  # the parent runs it again, and so gets the error with its cause
        return []
