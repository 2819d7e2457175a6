"""The child process of `processes.Job`. It ends as soon as its parent's pipe closes."""

import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from typing import Any

from evaccore.errors import EvacplanError
from evaccore.jobs.processes import STOP, outcomes
from evaccore.jobs.progress import Watch


def _listen(tasks: "queue.Queue[Any]") -> None:
    stop = threading.Event()
    try:
        while True:
            message = pickle.load(sys.stdin.buffer)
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
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(10)

    def reply(message: object) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    tasks: queue.Queue[Any] = queue.Queue()
    threading.Thread(target=_listen, args=(tasks,), daemon=True).start()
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
