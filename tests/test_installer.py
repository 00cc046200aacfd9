"""What `make` does about missing wheels, with the real uv and pip and a folder as their index."""

import os
import socket
import sys
import tarfile
import venv
import zipfile
from pathlib import Path

import pip
import pytest

from tests.support import slow
from tools import install

MINOR = sys.version_info.minor
PACKAGES = Path(f".venv/lib/python3.{MINOR}/site-packages")
ANY, ELSEWHERE = "py3-none-any", "py3-none-win_amd64"


@pytest.fixture(autouse=True)
def _project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pyproject.toml").write_text(
        '[project]\nname = "mine"\nversion = "1"\ndependencies = ["heavy>=2"]\n'
        "[project.optional-dependencies]\n"
    )
    Path("index").mkdir()
    # Borrowed, as installing them would take most of a test's time.
    venv.create(".venv", symlinks=True)
    Path(".venv/bin/uv").symlink_to(Path(sys.executable).with_name("uv"))
    (PACKAGES / "pip").symlink_to(Path(pip.__file__).parent)
    for name in [name for name in os.environ if name.startswith(("UV_", "PIP_"))]:
        monkeypatch.delenv(name)
    index = (tmp_path / "index").as_uri()
    for name, value in {
        "UV_DEFAULT_INDEX": index,
        "UV_NO_CONFIG": "1",
        "UV_NO_CACHE": "1",
        "UV_HTTP_RETRIES": "0",
        "PIP_INDEX_URL": index,
        "PIP_CONFIG_FILE": os.devnull,
        "PIP_NO_CACHE_DIR": "1",
        "PIP_RETRIES": "0",
    }.items():
        monkeypatch.setenv(name, value)


@pytest.fixture
def dead_index():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{unheard.getsockname()[1]}/"


def publish(name, version, tag, needs=None):
    """A wheel, beside a source archive whose build fails as it would in a compiler."""
    folder, stem = Path("index", name), f"{name}-{version}"
    folder.mkdir(exist_ok=True)
    with zipfile.ZipFile(folder / f"{stem}-{tag}.whl", "w") as wheel:
        metadata = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
        metadata += f"Requires-Dist: {needs}\n" if needs else ""
        wheel.writestr(f"{stem}.dist-info/METADATA", metadata)
        wheel.writestr(f"{stem}.dist-info/WHEEL", f"Wheel-Version: 1.0\nTag: {tag}\n")
        wheel.writestr(f"{stem}.dist-info/RECORD", "")
    source = Path(stem)
    source.mkdir()
    (source / "pyproject.toml").write_text(
        '[build-system]\nrequires = []\nbuild-backend = "build"\nbackend-path = ["."]\n'
    )
    (source / "build.py").write_text(f"open({str(Path.cwd() / 'compiled')!r}, 'w')\n")
    with tarfile.open(folder / f"{stem}.tar.gz", "w:gz") as archive:
        archive.add(source)
    links = [f'<a href="{file.name}">{file.name}</a>' for file in folder.glob(f"{name}-*")]
    (folder / "index.html").write_text("<!DOCTYPE html>" + "".join(links))


def installed():
    return {folder.stem for folder in PACKAGES.glob("*.dist-info")}


def refusal(*pins):
    with pytest.raises(SystemExit) as stop:
        install.install_pins(list(pins))
    assert installed() == set()
    return str(stop.value)


@pytest.mark.parametrize("index", ["public", slow("private")])
def test_only_a_pin_without_a_wheel_gives_way(index, dead_index, monkeypatch, capsys):
    if index == "private":
        monkeypatch.setenv("UV_DEFAULT_INDEX", dead_index)
    for release in [("light", 1, ANY), ("light", 2, ANY), ("heavy", 3, ELSEWHERE), ("aid", 1, ANY)]:
        publish(*release)
    publish("heavy", 2, ANY, needs="aid")
    install.install_pins(["light==1"])
    assert (installed(), capsys.readouterr().out) == ({"light-1"}, "")
    install.install_pins(["light==1", "heavy==3", "absent==1 ; sys_platform == 'win32'"])
    assert installed() == {"light-1", "heavy-2", "aid-1"}
    assert "not the pinned set" in capsys.readouterr().out
    assert not Path("compiled").exists()


def test_a_refusal_names_the_package_the_machine_and_a_python_that_would_do(monkeypatch):
    monkeypatch.setattr(install, "OLDEST_MINOR", MINOR - 3)
    publish("heavy", 1, ANY)  # below the project's range
    publish("heavy", 3, f"cp3{MINOR - 2}-none-any")
    message = refusal("heavy==3")
    assert f"heavy, which has no suitable wheel for Python 3.{MINOR}." in message
    assert os.uname().machine in message
    assert message.endswith(f"make PYTHON=python3.{MINOR - 2}")
    assert not Path("compiled").exists()


def test_a_version_that_clashes_with_the_other_pins_is_no_way_out():
    for release in [("heavy", 2, ANY), ("heavy", 3, ELSEWHERE), ("light", 1, ANY, "heavy>=3")]:
        publish(*release)
    message = refusal("heavy==3", "light==1")
    assert "needs heavy" in message
    assert "conda" in message
    assert "PYTHON=" not in message


def test_the_one_small_extension_is_compiled_and_its_failure_explained():
    publish("immutables", 1, ELSEWHERE)
    assert "Install a C compiler" in refusal("immutables==1")
    assert Path("compiled").exists()


def test_a_network_failure_is_not_a_missing_wheel(dead_index, monkeypatch):
    monkeypatch.setenv("UV_DEFAULT_INDEX", dead_index)
    monkeypatch.setenv("PIP_INDEX_URL", dead_index)
    with pytest.raises(install.InstallError) as failure:
        install.install_pins(["heavy==3"])
    assert failure.value.lacking is None


@pytest.mark.parametrize("python", ["same", "other", "gone"])
def test_only_the_environment_of_another_python_is_replaced(python, monkeypatch):
    execute = install.execute
    monkeypatch.setattr(install, "pip", lambda *_: None)
    monkeypatch.setattr(install, "execute", lambda *command: execute(*command, "--without-pip"))
    if python != "same":
        install.PYTHON.unlink()
        install.PYTHON.symlink_to({"other": "/bin/echo", "gone": "nowhere"}[python])
    install.make_environment()
    assert install.PYTHON.resolve() == Path(sys.executable).resolve()
    assert (PACKAGES / "pip").exists() == (python == "same")
