"""Processes of low priority that take parts of a long training off its worker."""

import math
import pickle
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from onlinebci.engine.processes.children import SPAWN, end_child, lower_priority, start_child
from onlinebci.model.recipe import Recipe
from onlinebci.model.validation import in_turn

MOST = 3
Task = Callable[[], Any]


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

    def run_all(self, tasks: Sequence[Task]) -> list[Any]:
        """Their results, in order. The first runs in this process, and so does any that failed in another."""
        waiting, results = deque(range(1, len(tasks))), dict[int, Any]()

        def share(run: Callable[[list[Task]], list[Any]], portions: float) -> None:
            while (indices := _some_of(waiting, portions)) and (answers := run([tasks[index] for index in indices])):
                results.update(zip(indices, answers, strict=True))

        # Several at a time, and fewer towards the end: tasks that are sent together share one copy of the EEG.
        portions = 1.5 * (len(self._children) + 1)
        threads = [
            threading.Thread(target=share, args=(partial(_ask, ours), portions), daemon=True)
            for _, ours in self._children
        ]
        for thread in threads:
            thread.start()
        try:
            results[0] = tasks[0]()
            share(in_turn, math.inf)
        finally:
            waiting.clear()
            for thread in threads:
                thread.join()
        return [results[index] if index in results else task() for index, task in enumerate(tasks)]

    def close(self) -> None:
        for process, connection in self._children:
            end_child(process)
            connection.close()


def _some_of(waiting: deque[int], portions: float) -> list[int]:
    taken = []
    with suppress(IndexError):
        for _ in range(max(1, int(len(waiting) / portions))):
            taken.append(waiting.popleft())
    return taken


def _ask(connection: Any, tasks: list[Task]) -> list[Any]:
    """Their results, or nothing if one failed or their process has died."""
    try:
        connection.send_bytes(pickle.dumps(tasks, protocol=5))  # which copies the arrays once less
        return list(connection.recv())
    except (EOFError, OSError):
        return []


def _work(connection: Any, recipe: Recipe) -> None:
    from threadpoolctl import threadpool_limits

    recipe.build()
    threadpool_limits(1)
    with suppress(EOFError):
        while True:
            connection.send(_attempt(connection.recv()))


def _attempt(tasks: list[Task]) -> list[Any]:
    try:
        return in_turn(tasks)
    except Exception:  # the parent runs them again, and so gets the error with its cause
        return []
