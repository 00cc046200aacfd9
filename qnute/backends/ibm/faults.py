"""Telling the service's passing faults from its refusals, and retrying the former."""

import logging
import os
import time
from collections.abc import Callable, Iterator
from http import HTTPStatus
from typing import TypeVar

from qiskit_ibm_runtime.api.exceptions import RequestsApiError

from qnute.errors import HardwareError, QnuteError

Value = TypeVar("Value")

PAUSES = (2, 4, 8, 16, 32, 64, 128)  # seconds before each retry
LISTING_PAUSES = (5, 15, 40)  # seconds before asking again for what may only be late
_BUSY = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)
_log = logging.getLogger("qnute")
_runtimes_log = logging.getLogger("qiskit_ibm_runtime.qiskit_runtime_service")


class NotFoundError(HardwareError):
    """The service does not know, or no longer knows, what it was asked for."""


class Requests:
    """Makes requests, and reports their faults without the account's token."""

    def __init__(self) -> None:
        self.secrets = {os.environ.get("QISKIT_IBM_TOKEN")}
        _runtimes_log.addFilter(self._redact)  # it quotes the answers of the faults that it hides

    def call(self, request: Callable[[], Value]) -> Value:
        """Retry a request that is safe to repeat, for as long as its faults look passing."""
        pauses = iter(PAUSES)
        while True:
            try:
                return request()
            except QnuteError:
                raise
            except Exception as error:
                pause = next(pauses, None)
                if pause is None or not is_passing(error):
                    raise self._final(error) from None
                _log.warning("%s. Trying again in %d s.", self._unavailable(error), pause)
                time.sleep(pause)

    def describe(self, error: object) -> str:
        message = str(error) or type(error).__name__
        for secret in filter(None, self.secrets):
            message = message.replace(secret, "<token>")
        return message

    def _redact(self, record: logging.LogRecord) -> bool:
        record.msg, record.args = self.describe(record.getMessage()), ()
        return True

    def _unavailable(self, error: Exception) -> str:
        # The runtime's outer error may blame the account for what is an outage.
        cause = next(filter(_is_from_network, _causes(error)))
        busy = http_status(error) in _BUSY
        return f"IBM's service {'is busy' if busy else 'is out of reach'}: {self.describe(cause)}"

    def _final(self, error: Exception) -> HardwareError:
        if is_passing(error):
            return HardwareError(
                f"{self._unavailable(error)}. It was tried for {sum(PAUSES) // 60} minutes. "
                "Nothing is lost; check your network and IBM's status, and run again to carry on."
            )
        kind = NotFoundError if http_status(error) == HTTPStatus.NOT_FOUND else HardwareError
        what = "IBM's service refused a request" if is_refusal(error) else "IBM's client failed"
        return kind(
            f"{what}: {self.describe(error)}. Nothing is lost; once that is mended, run again to "
            "carry on."
        )


def patiently(look: Callable[[], Value]) -> Value:
    """A new job or result can take a moment to show, so one empty answer proves nothing."""
    for pause in LISTING_PAUSES:
        if found := look():
            return found
        time.sleep(pause)
    return look()


def http_status(error: BaseException) -> int | None:
    for cause in _causes(error):
        for holder in (cause, getattr(cause, "response", None)):
            if (status := getattr(holder, "status_code", None) or 0) > 0:
                return status
    return None


def is_refusal(error: BaseException) -> bool:
    """Whether the service has answered, and would give the same answer again."""
    status = http_status(error) or 0
    faulty_request = HTTPStatus.BAD_REQUEST <= status < HTTPStatus.INTERNAL_SERVER_ERROR
    return faulty_request and status not in _BUSY


def is_passing(error: BaseException) -> bool:
    return any(map(_is_from_network, _causes(error))) and not is_refusal(error)


def _is_from_network(error: BaseException) -> bool:
    if hasattr(error, "status_code") or isinstance(error, RequestsApiError | ConnectionError):
        return True
    # Other OSErrors are this machine's own, such as a full disk under the journal.
    return type(error).__module__.partition(".")[0] in ("requests", "urllib3")


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """The runtime wraps HTTP errors in its own, which have no status."""
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
