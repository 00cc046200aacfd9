"""The connection to IBM's service: the saved account, retries, and errors without secrets."""

import logging
import os
import time
from collections.abc import Callable
from http import HTTPStatus
from typing import Any, TypeVar

import qiskit_ibm_runtime as runtime
from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit_ibm_runtime import exceptions
from qiskit_ibm_runtime.api.exceptions import RequestsApiError

from qnute.backends.device_names import check_device_size
from qnute.errors import HardwareError, InputError, QnuteError

Value = TypeVar("Value")

PAUSES = (2, 4, 8, 16, 32, 64, 128)  # seconds before each retry
LISTING_PAUSES = (5, 15, 40)
_PASSING = (OSError, RequestsApiError, exceptions.IBMApiError, exceptions.IBMRuntimeError)
_log = logging.getLogger("qnute")


class Connection:
    def __init__(self, device: str, qubits: int, account: str | None) -> None:
        self._secrets = [os.environ.get("QISKIT_IBM_TOKEN")]
        self.service = self.call(lambda: _open_account(account))
        active = self.service.active_account() or {}
        self._secrets.append(active.get("token"))
        if not active.get("instance"):
            _log.warning("Your IBM account names no instance, so a paid one may be picked.")
        self.device = self.call(lambda: _find_device(self.service, device))
        check_device_size(device, self.device.num_qubits, qubits)

    def call(self, request: Callable[[], Value]) -> Value:
        """Retry a request that is safe to repeat, for as long as its faults look passing."""
        pauses = iter(PAUSES)
        while True:
            try:
                return request()
            except QnuteError:
                raise
            except exceptions.RuntimeJobNotFound as error:
                raise HardwareError(
                    f"IBM does not know a job of this run ({self.describe(error)}). Use the "
                    "account that submitted it; or, if it has expired, move the run's journal "
                    "aside to pay for the run afresh."
                ) from None
            except Exception as error:
                message, pause = self.describe(error), next(pauses, None)
                if pause is None or not _is_passing(error):
                    raise HardwareError(
                        f"IBM's service failed: {message}. Nothing is lost; once that is mended, "
                        "run again to carry on."
                    ) from None
                _log.warning("IBM's service failed: %s. Trying again in %d s.", message, pause)
                time.sleep(pause)

    def find_tagged(self, tag: str) -> list[Any]:
        """A job can take a moment to be listed, so one empty answer proves nothing."""
        for pause in LISTING_PAUSES:
            if found := self.service.jobs(job_tags=[tag]):
                return list(found)
            time.sleep(pause)
        return list(self.service.jobs(job_tags=[tag]))

    def describe(self, error: object) -> str:
        message = str(error) or type(error).__name__
        for secret in filter(None, self._secrets):
            message = message.replace(secret, "<token>")
        return message


def _open_account(account: str | None) -> Any:
    try:
        return runtime.QiskitRuntimeService(name=account)
    except exceptions.IBMAccountError:
        # Neither the error's text nor the name is shown, in case either holds a token.
        raise InputError(
            "No usable IBM account was found. Save one with QiskitRuntimeService.save_account("
            'channel="ibm_quantum_platform", token=..., instance=...), or use a fake device.'
        ) from None


def _find_device(service: Any, name: str) -> Any:
    try:
        return service.backend(name)
    except QiskitBackendNotFoundError:
        known = ", ".join(device.name for device in service.backends())
        raise InputError(
            f"device: {name} is not open to your account; give one of {known}."
        ) from None


def _is_passing(error: Exception) -> bool:
    # The runtime wraps most HTTP errors in one of its own, which has no status.
    status = getattr(error, "status_code", getattr(error.__context__, "status_code", -1))
    refused = HTTPStatus.BAD_REQUEST <= status < HTTPStatus.INTERNAL_SERVER_ERROR
    busy = status in (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)
    return isinstance(error, _PASSING) and (busy or not refused)
