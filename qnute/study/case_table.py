"""Which runs each row of a study's sheet gave."""

from typing import TypedDict


class CaseTable(TypedDict):
    """Plain data, as it goes to the job that collects the runs as JSON."""

    headings: list[str]  # those that were kept
    rows: list[tuple[int, list[str], list[str]]]  # each one's number, labels and run ids
