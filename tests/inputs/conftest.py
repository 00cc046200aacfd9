import pytest

from tests.support import build_problem, how_files_were_read, spec_of


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Writes a file into the working directory, and returns its name."""
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    return write


@pytest.fixture
def read_operator(save):
    """The matrix that a run gets from a file, and the sentence about it."""

    def read(content, name="h.txt"):
        spec = spec_of(problem="operator", operator=save(name, content))
        generator = build_problem(spec).schedule.pieces(0)[0].generator
        return generator.dense(), *how_files_were_read(spec)

    return read
