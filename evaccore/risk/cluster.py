"""Evaluations on a Dask cluster. Dask runs a lost worker's tasks again on another."""

import contextlib
import os
import pickle
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any

import distributed

from evaccore.errors import EvacplanError, InputError
from evaccore.risk.delivered import SCENARIOS, call_with
from evaccore.risk.ledger import code_digest
from evaccore.scenario.model import Scenario

CONNECT_SECONDS = 10


class _Delivery(distributed.WorkerPlugin):  # type: ignore[misc]
    """The scheduler hands it to each worker once, and to those that join later."""

    def __init__(self, scenario: Scenario) -> None:
        self.name, self.content = f"evacplan-{os.urandom(8).hex()}", pickle.dumps(scenario)

    def setup(self, worker: object) -> None:
        SCENARIOS[self.name] = pickle.loads(self.content)

    def teardown(self, worker: object) -> None:
        SCENARIOS.pop(self.name, None)


def _checked_call(digest: str, *arguments: Any) -> Any:
    if digest != code_digest():
        raise InputError("A worker has another version of evacplan. Install this one on all.")
    return call_with(*arguments)


def _pass_on(answer: Future[Any], remote: Any) -> None:
    if not answer.set_running_or_notify_cancel():
        return
    try:
        answer.set_result(remote.result())
    except EvacplanError as error:
        answer.set_exception(error)
    except BaseException as error:  # noqa: BLE001 - a cancellation is no Exception
        answer.set_exception(
            EvacplanError(
                f"The cluster lost an evaluation ({type(error).__name__}). See its logs, then "
                "start again: what was finished is kept."
            )
        )


class DaskExecutor:
    def __init__(self, scenario: Scenario, address: str) -> None:
        if not address.strip():
            raise InputError("The scheduler's address is empty. Give one like tcp://host:8786.")
        try:
            self._client = distributed.Client(
                address, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, TypeError):
            raise InputError(
                f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and "
                "give the address that it prints."
            ) from None
        delivery = _Delivery(scenario)
        self._name, self._running = delivery.name, dict[Future[Any], Any]()
        try:
            self._client.register_plugin(delivery, name=self._name)
        except (ImportError, AttributeError, pickle.UnpicklingError):
            self._client.close()
            raise InputError(
                "The cluster cannot load evacplan. Install this version where the scheduler and "
                "each worker run."
            ) from None

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        answer = Future[Any]()
        remote = self._client.submit(
            _checked_call, code_digest(), self._name, function, *arguments, pure=False
        )
        # Dask drops a task as soon as nothing refers to its future.
        self._running[answer] = remote
        answer.add_done_callback(self._running.pop)
        remote.add_done_callback(partial(_pass_on, answer))
        return answer

    def remark(self) -> str:
        with contextlib.suppress(OSError, RuntimeError):
            if self._client.status == "running" and self._client.nthreads():
                return ""
        return ". No worker is connected: start one with `dask worker`"

    def close(self) -> None:
        if self._client.status == "running":
            with contextlib.suppress(OSError, ValueError):
                self._client.unregister_worker_plugin(self._name)
        self._client.close()
