"""The connection to IBM's service: the saved account, its devices, and finding its jobs."""

import logging
from contextlib import suppress
from functools import cached_property
from typing import Any

import qiskit_ibm_runtime as runtime
from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit.transpiler import Target
from qiskit_ibm_runtime import exceptions

from qnute.backends.ibm.faults import NotFoundError, Requests, is_passing, is_refusal
from qnute.backends.ibm.usage import field_of
from qnute.circuits.device_names import check_device_size
from qnute.circuits.timing import Timing, known_timing, timing_from
from qnute.errors import HardwareError, InputError

TAG_PREFIX = "qnute-"
_RECENT_JOBS = 100
_SAVE_ACCOUNT = (
    'QiskitRuntimeService.save_account(channel="ibm_quantum_platform", token=..., instance=...)'
)
_log = logging.getLogger("qnute")


class Connection(Requests):
    """The device is only looked up when it is needed, as a retired one's jobs can be fetched."""

    def __init__(self, device: str, account: str | None) -> None:
        super().__init__()
        self.device_name, self._account = device, account
        self.service = self.call(self._open_account)
        active = self.service.active_account() or {}
        self.secrets.add(active.get("token"))
        self._warned: set[str] = set()
        if not active.get("instance"):
            self.warn_once(
                "your IBM account names no instance, so a paid one may be picked. Name one with "
                "QiskitRuntimeService.save_account."
            )

    @cached_property
    def device(self) -> Any:
        return self.call(self._find_device)

    def current_target(self) -> Target:
        """The device as it is calibrated now. The runtime would keep its first answer for ever."""
        try:
            self.call(self.device.refresh)
        except (InputError, NotFoundError):
            raise HardwareError(
                f"{self.device_name} is retired, or no longer open to your account. All counts "
                "that were paid for are saved. Run again if it comes back, or give another "
                "device, which starts a new run."
            ) from None
        return self.call(lambda: self.device.target)

    def timing(self) -> Timing:
        device = self.device
        calibration = self.call(device.properties)
        return timing_from(
            device.configuration().to_dict(),
            calibration.to_dict() if calibration else {},
            otherwise=known_timing(self.device_name),
        )

    def warn_if_used_up(self) -> None:
        """The service still takes jobs then, and leaves them queued."""
        allowance = None
        with suppress(Exception):  # a hint is not worth a run, or minutes of retries
            allowance = self.service._active_api_client.cloud_usage()
        if field_of(allowance, "usage_limit_reached"):
            renewal = field_of(allowance, "time_available_at") or "it has more"
            self.warn_once(
                f"the time of your IBM plan or instance is used up, so jobs stay queued until "
                f"{renewal}. You can stop with Ctrl-C, and run again later to fetch them."
            )

    def warn_once(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            _log.warning("Warning: %s", text)

    def check_device(self, qubits: int) -> Timing:
        """Refuse a small or unknown device, unless it may still hold counts that were paid for."""
        try:
            device = self.device
        except InputError:
            if not self.call(self._has_had_jobs):
                raise
            _log.warning("%s takes no more jobs. Earlier ones will be fetched.", self.device_name)
            return known_timing(self.device_name)
        check_device_size(self.device_name, self.call(lambda: device.num_qubits), qubits)
        self.warn_if_used_up()
        return self.timing()

    def job(self, job_id: str) -> Any:
        return self.call(lambda: self.service.job(job_id))

    def tagged(self, tag: str) -> list[Any]:
        """The jobs with this tag, newest first."""
        return self.call(lambda: self._jobs(job_tags=[tag]))

    def clients(self) -> dict[str, Any]:
        """By instance. Unlike the runtime's public methods, these hide no faults."""
        return dict(self.service._get_api_clients())

    def _jobs(self, **filters: Any) -> list[Any]:
        found = (self.service.jobs(instance=instance, **filters) for instance in self.clients())
        return [job for jobs in found for job in jobs]

    def _has_had_jobs(self) -> bool:
        try:
            jobs = self._jobs(backend_name=self.device_name, limit=_RECENT_JOBS)
        except Exception as error:
            if is_refusal(error):  # of a name that was never a device's
                return False
            raise
        on_device = (job for job in jobs if job.backend().name == self.device_name)
        return any(tag.startswith(TAG_PREFIX) for job in on_device for tag in job.tags or ())

    def _open_account(self) -> Any:
        # Neither an error's text nor the account's name is shown, in case either holds a token.
        try:
            return runtime.QiskitRuntimeService(name=self._account)
        except exceptions.IBMInputValueError:
            fault = "Your IBM account has no such instance as it names. Save another"
        except exceptions.IBMAccountError as error:
            if is_passing(error):
                raise
            refused = "IBM refused your account's token. Save a new one"
            fault = refused if is_refusal(error) else "No usable IBM account was found. Save one"
        raise InputError(f"{fault} with {_SAVE_ACCOUNT}, or use a fake device.")

    def _find_device(self) -> Any:
        try:
            return self.service.backend(self.device_name)
        except QiskitBackendNotFoundError:
            pass  # which is also how the runtime reports an outage, so ask again without it
        listed = {
            item["name"] for client in self.clients().values() for item in client.list_backends()
        }
        if self.device_name in listed:
            self.service = self._open_account()  # it may have kept an outage's empty list
            raise ConnectionError(f"{self.device_name} is listed, but could not be loaded")
        remedy = f"give one of {', '.join(sorted(listed))}" if listed else "check its instance"
        raise InputError(f"device: {self.device_name} is not open to your account; {remedy}.")
