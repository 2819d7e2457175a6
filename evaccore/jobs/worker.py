"""The child process of `processes.Job`. It ends as soon as its parent's pipe closes."""

import os
import pickle
import queue
import signal
import threading
import traceback
from typing import Any, BinaryIO

from evaccore.errors import EvacplanError
from evaccore.jobs.processes import STOP, outcomes
from evaccore.jobs.progress import Watch


def _listen(orders: BinaryIO, tasks: "queue.Queue[Any]") -> None:
    stop = threading.Event()
    try:
        while True:
            message = pickle.load(orders)
            if message == STOP:
                stop.set()
            else:
                stop = threading.Event()
                tasks.put((*message, stop))
    finally:
        os._exit(0)


def main() -> None:
    # Solvers may print, so the replies get the real standard output to themselves.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    # On Windows, importing numpy or scipy hangs while a thread reads a piped standard input
    # (numpy issue 24290). So the pipe moves to another descriptor before it is read.
    orders = os.fdopen(os.dup(0), "rb")
    os.dup2(nothing := os.open(os.devnull, os.O_RDONLY), 0)
    os.close(nothing)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(10)

    def reply(message: object) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    tasks: queue.Queue[Any] = queue.Queue()
    threading.Thread(target=_listen, args=(orders, tasks), daemon=True).start()
    while True:
        function, arguments, stop = tasks.get()
        try:
            for outcome in outcomes(function(*arguments, watch=Watch(reply, stop.is_set))):
                reply((outcome,))
        except EvacplanError as error:
            reply(error)
        except Exception as error:  # noqa: BLE001 - the planner gets words, the log the traceback
            traceback.print_exc()
            reply(
                EvacplanError(
                    f"evacplan met a fault of its own ({type(error).__name__}). Your inputs are "
                    "unchanged. Please report it, with the details from the server's log."
                )
            )
        reply(None)


if __name__ == "__main__":
    main()
