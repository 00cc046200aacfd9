"""What a job is told to do. It comes on standard input, as it may be too long for arguments."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Order:
    store: str
    specs: dict[str, str]  # as JSON, by run id
    settings: dict[str, Any] = field(default_factory=dict)  # the study's
    sharing_budget: list[str] = field(default_factory=list)  # the study's hardware runs
    fingerprints: dict[str, list[str]] = field(default_factory=dict)
    plugins: list[str] = field(default_factory=list)
    may_retry: bool = False  # whether Snakemake would try the job again, with more memory

    def to_json(self) -> str:
        return json.dumps(asdict(self))
