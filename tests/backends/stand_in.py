"""A stand-in for IBM's service, which can fail at chosen moments. It opens no connection."""

import math
from collections import Counter
from types import SimpleNamespace

from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit_aer.primitives import SamplerV2

from qnute.backends.devices import fake_target

TOKEN = "stand-in-secret"


class Crash(BaseException):
    """As sudden as a kill: nothing catches it."""


class Job:
    def __init__(self, service, circuits, shots, options):
        self._service, self.options, self.shots = service, options, shots * len(circuits)
        self._id = f"job-{len(service.submitted)}"
        seed = 10**6 * len(service.submitted)
        self._result = SamplerV2(seed=seed).run(circuits, shots=shots).result()
        self.final_status, self.finished = "DONE", False

    def job_id(self):
        self._service.moment("before its id is saved")
        return self._id

    def wait_for_final_state(self):
        self._service.moment("while waiting")
        self.finished = True

    def in_final_state(self):
        return self.finished

    def cancel(self):
        self.final_status, self.finished = "CANCELLED", True

    def status(self):
        return self.final_status

    def error_message(self):
        return "the device went down"

    def result(self):
        self._service.moment("while fetching")
        return self._result

    def usage(self):
        self._service.moment("while asking its cost")
        pending = self._service.slow_billing and self is self._service.submitted[-1]
        if pending or self.final_status == "CANCELLED":
            return 0
        return self._service.overrun * (2 + 0.35e-3 * self.shots)


class Service:
    def __init__(self):
        self.submitted, self.modes = [], []
        self.faults = {}  # (moment, which time it comes): the exception
        self.failing_job, self.overrun = math.nan, 1.0
        self.slow_billing = self.doubling = False
        self.unlisted = 0  # how many more listings miss the newest job
        self._moments = Counter()
        self._device = SimpleNamespace(
            name="ibm_stand_in", num_qubits=5, target=fake_target("fake_manila")
        )

    def moment(self, name):
        self._moments[name] += 1
        if fault := self.faults.pop((name, self._moments[name]), None):
            raise fault

    def sampler(self, mode, options):
        def run(circuits, shots):
            self.moment("before submitting")
            job = Job(self, circuits, shots, options)
            if len(self.submitted) == self.failing_job:
                job.final_status = "ERROR"
            self.submitted.append(job)
            if self.doubling:
                self.submitted.append(Job(self, circuits, shots, options))
            self.modes.append(mode)
            self.moment("while submitting")
            return job

        return SimpleNamespace(run=run)

    def active_account(self):
        return {"token": TOKEN, "instance": "stand-in"}

    def backend(self, name):
        if name != self._device.name:
            raise QiskitBackendNotFoundError(name)
        return self._device

    def backends(self):
        return [self._device]

    def job(self, job_id):
        return next(job for job in self.submitted if job._id == job_id)

    def jobs(self, job_tags):
        if self.unlisted:
            self.unlisted -= 1
            return []
        return [job for job in self.submitted if job.options["environment"]["job_tags"] == job_tags]
