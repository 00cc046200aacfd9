"""IBM's HTTP service, imitated beneath the real client and its own retries.

It opens no socket, and any attempt at a real connection fails the test. Time is imitated too:
sleeping only moves `Clock.now`.
"""

import io
import json
import re
import socket
from collections import Counter
from dataclasses import dataclass, field
from urllib.parse import parse_qs, urlsplit

import jwt
import urllib3

from tests.backends.ibm_device import DEVICE, Device

TOKEN = "made-up-secret"
INSTANCE = "crn:v1:bluemix:public:quantum-computing:us-east:a/nobody:nothing::"
MOST_JOBS_A_MINUTE = 5
SESSION_IDLE_SECONDS = 60  # after which a session is inactive, and not billed

# The name by which a test knows each request, which is also the method that answers it.
REQUESTS = {
    "sign_in": "POST /identity/token",
    "instances": "POST /v3/resources/search",
    "devices": "GET /backends",
    "configuration": r"GET /backends/\w+/configuration",
    "calibration": r"GET /backends/\w+/properties",
    "availability": r"GET /backends/\w+/status",
    "allowance": "GET /instances/usage",
    "submit": "POST /jobs",
    "listing": "GET /jobs",
    "status": "GET /jobs/([^/]+)",
    "result": "GET /jobs/([^/]+)/results",
    "charge": "GET /jobs/([^/]+)/metrics",
    "cancel": "POST /jobs/([^/]+)/cancel",
    "open_session": "POST /sessions",
    "session": "GET /sessions/([^/]+)",
    "close_session": "PATCH /sessions/([^/]+)",
    "plan": "GET /made-up-plan",
}
_OWN_CLOCKS = ("budget", "faults", "jobs", "results", "sessions")
_CLOCK_USERS = (
    *(f"qnute.backends.ibm.{name}" for name in _OWN_CLOCKS),
    "urllib3.util.retry",
    "ibm_cloud_sdk_core.token_managers.token_manager",
)


class Crash(BaseException):
    """As sudden as a kill: nothing catches it."""


class RealConnectionAttempt(BaseException):
    """No retry loop can take this for an outage."""


@dataclass
class Clock:
    now: float = 1.8e9
    pauses: list = field(default_factory=list)

    def time(self):
        return self.now

    def sleep(self, seconds):
        self.pauses.append(seconds)
        self.now += seconds


@dataclass
class Job:
    id: str
    request: dict
    sent_at: float
    circuits: list
    shots: int  # of all its circuits
    result: str
    seconds: float
    state: str = "Queued"
    ends_as: str = "Completed"
    looks_in_queue: int = 1

    def public(self):
        reason = {"reason": "the device went down"} if self.state == "Failed" else {}
        return {name: self.request.get(name) for name in ("backend", "tags", "session_id")} | {
            "id": self.id,
            "program": {"id": self.request["program_id"]},
            "state": {"status": self.state, **reason},
        }


@dataclass
class Session:
    closed: bool = False
    billed: float = 0.0
    last_job_at: float | None = None


class Cloud:
    def __init__(self):
        self.device, self.clock = Device(), Clock()
        self.jobs, self.sessions = [], []
        self.asked = Counter()
        # By (request, which time it comes), or by request for every time: an HTTP status, an
        # exception, or a function to call first. "submitted" comes once a job has been taken.
        self.faults = {}
        self.changes = {}  # by a job's number: the fields in which it differs
        self.overrun, self.slow_billing, self.retired = 1.0, False, False
        self.allowance = {"usage_limit_reached": False}
        # How a job's metrics and a session's details word the seconds that were charged.
        self.job_bill = lambda seconds: {
            "usage": {"status": "complete", "qpu_charge_time_seconds": seconds}
        }
        self.session_bill = lambda seconds: {"elapsed_time": seconds}
        self.unlisted = 0  # how many more listings miss every job
        self.too_fast = 0  # submissions refused for their rate

    def install(self, monkeypatch, home):
        account = {"TOKEN": TOKEN, "INSTANCE": INSTANCE, "CHANNEL": "ibm_quantum_platform"}
        for name, value in account.items():
            monkeypatch.setenv(f"QISKIT_IBM_{name}", value)
        for name, value in {"HOME": home, "no_proxy": "*", "USAGE_DATA_OPT_OUT": True}.items():
            monkeypatch.setenv(name, str(value))
        # The client works this path out once, when it is imported.
        saved = "qiskit_ibm_runtime.accounts.management._DEFAULT_ACCOUNT_CONFIG_JSON_FILE"
        monkeypatch.setattr(saved, f"{home}/account.json")
        for name in ("connect", "connect_ex", "sendto"):
            monkeypatch.setattr(socket.socket, name, _forbidden)
        monkeypatch.setattr(socket, "getaddrinfo", _forbidden)
        monkeypatch.setattr(urllib3.HTTPConnectionPool, "_make_request", self._respond)
        # Loading certificates would be most of a test's time.
        for name in ("load_default_certs", "load_verify_locations"):
            monkeypatch.setattr(f"ssl.SSLContext.{name}", lambda *_: None)
        for module in _CLOCK_USERS:
            monkeypatch.setattr(f"{module}.time", self.clock)
        return self

    def _respond(self, _connection, method, url, body=None, **_):
        address = urlsplit(url)
        line = f"{method} {address.path.removeprefix('/api/v1')}"
        [(name, match)] = [
            (name, match) for name, form in REQUESTS.items() if (match := re.fullmatch(form, line))
        ]
        self._query, self._body = parse_qs(address.query), body
        answer = self._fault(name) or getattr(self, f"_{name}")(*match.groups())
        status = answer if isinstance(answer, int) else 200
        if status >= 400:
            # Servers do echo credentials.
            answer = {"errors": [{"message": f"fault {status}, with Bearer {TOKEN}"}]}
        text = "" if status == 204 else answer if isinstance(answer, str) else json.dumps(answer)
        headers = {"content-type": "application/json"}
        return urllib3.HTTPResponse(
            io.BytesIO(text.encode()), headers, status, preload_content=False
        )

    def _fault(self, name):
        self.asked[name] += 1
        fault = self.faults.get((name, self.asked[name]), self.faults.get(name))
        if isinstance(fault, BaseException):
            raise fault
        return fault() if callable(fault) else fault

    def _sign_in(self):
        times = {"iat": int(self.clock.now), "exp": int(self.clock.now) + 10**7}
        return {"access_token": jwt.encode(times, "a made-up key that is long enough to sign")}

    def _instances(self):
        item = {"crn": INSTANCE, "name": "mine", "service_plan_unique_id": "made-up-plan"}
        return {"items": [item | {"tags": [], "doc": {"extensions": {"allocated": True}}}]}

    def _plan(self):
        return {"metadata": {"pricing": {"type": "free"}}}

    def _devices(self):
        return {"devices": [{"name": "ibm_successor" if self.retired else DEVICE}]}

    def _configuration(self):
        return 404 if self.retired else self.device.configuration

    def _calibration(self):
        return 404 if self.retired else self.device.calibration

    def _availability(self):
        return 404 if self.retired else {"state": True, "status": "active"}

    def _allowance(self):
        return self.allowance

    def _submit(self):
        request, now, number = json.loads(self._body), self.clock.now, len(self.jobs)
        if sum(job.sent_at > now - 60 for job in self.jobs) >= MOST_JOBS_A_MINUTE:
            self.too_fast += 1
            return 429
        session = request.get("session_id") and self.sessions[int(request["session_id"])]
        if session and session.closed:
            return 409
        circuits, shots, result = self.device.run(request["params"], seed=number)
        seconds = self.overrun * (2 + self.device.seconds_per_shot * shots)
        job = Job(f"job-{number}", request, now, circuits, shots, result, seconds)
        if seconds > request["cost"]:  # its time limit
            job.ends_as, job.seconds = "Cancelled", request["cost"]
        vars(job).update(self.changes.get(number, {}))
        self.jobs.append(job)
        if session:
            idle = now - (session.last_job_at or now)
            session.billed += min(idle, SESSION_IDLE_SECONDS) + job.seconds
            session.last_job_at = now
        return self._fault("submitted") or {"id": job.id, "backend": request["backend"]}

    def _listing(self):
        tags = set(self._query.get("tags", ()))
        found = [job.public() for job in self.jobs[::-1] if tags <= set(job.request["tags"])]
        if self.unlisted:
            self.unlisted, found = self.unlisted - 1, []
        return {"jobs": found, "count": len(found)}

    def _job(self, job_id):
        return self.jobs[int(job_id.removeprefix("job-"))]

    def _status(self, job_id):
        job = self._job(job_id)
        job.looks_in_queue -= 1
        if job.state == "Queued" and job.looks_in_queue < 0:
            job.state = job.ends_as
        return job.public()

    def _result(self, job_id):
        job = self._job(job_id)
        return job.result if job.state == "Completed" else 204

    def _charge(self, job_id):
        job = self._job(job_id)
        if job.state == "Queued" or (self.slow_billing and job is self.jobs[-1]):
            return {"usage": {"status": "pending", "qpu_charge_time_seconds": 0}}
        return self.job_bill(job.seconds)

    def _cancel(self, job_id):
        job = self._job(job_id)
        if job.state != "Queued":
            return 409
        job.state, job.seconds = "Cancelled", 0
        return 204

    def _open_session(self):
        self.sessions.append(Session())
        return {"id": str(len(self.sessions) - 1)}

    def _session(self, number):
        session = self.sessions[int(number)]
        return {"state": "closed" if session.closed else "active"} | self.session_bill(
            session.billed
        )

    def _close_session(self, number):
        self.sessions[int(number)].closed = True
        return 204


def _forbidden(*_, **__):
    raise RealConnectionAttempt
