import pytest


@pytest.fixture
def cloud(monkeypatch, tmp_path_factory):
    from tests.backends.ibm_cloud import Cloud  # noqa: PLC0415 (slow to import)

    return Cloud().install(monkeypatch, tmp_path_factory.mktemp("home"))


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """The tables of the small hardware run, when nothing goes wrong."""
    from tests.backends.hardware_runs import JOBS, compute  # noqa: PLC0415
    from tests.backends.ibm_cloud import Cloud  # noqa: PLC0415

    with pytest.MonkeyPatch.context() as monkeypatch:
        cloud = Cloud().install(monkeypatch, tmp_path_factory.mktemp("home"))
        stored = compute(tmp_path_factory.mktemp("store"))
    assert len(cloud.jobs) == JOBS
    assert stored.summary["fidelity_mean"] > 0.99
    return stored.tables
