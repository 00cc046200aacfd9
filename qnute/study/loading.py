"""Reading a study from its files and from the command line's overrides."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from qnute.errors import InputError
from qnute.inputs.cells.files import decode, read_bytes
from qnute.inputs.library import Library
from qnute.inputs.words import plain_word
from qnute.inputs.yaml_text import MOST_YAML_BYTES, parse_yaml
from qnute.registry.loading import load_plugin
from qnute.study.cases import canonical_keys
from qnute.study.expansion import Study, expand
from qnute.study.faults import Faults

# Keys of Snakemake's own, which may stand in any config file.
_FOREIGN_KEYS = ("pathvars", "$schema")


def load_study(paths: Sequence[Path], overrides: Mapping[str, Any] | None = None) -> Study:
    """Later files override earlier ones key by key, and `overrides` overrides them all."""
    faults = Faults()
    layers = [*(_read(path, faults) for path in paths), overrides or {}]
    folder = paths[0].parent if paths else Path()
    plugins = _load_plugins(layers, folder)  # first, since they declare keys
    config = _merge(layers, faults)
    if paths:
        config.setdefault("study", paths[0].stem)
    return replace(expand(config, folder, faults), plugins=plugins)


def read_config(paths: Sequence[Path]) -> dict[str, Any]:
    """The files' keys under their long names, with the values as written. Loads plug-ins too."""
    faults = Faults()
    layers: list[Mapping[str, Any]] = [_read(path, faults) for path in paths]
    _load_plugins(layers, paths[0].parent)
    config = _merge(layers, faults)
    faults.raise_any()
    return config


def results_folder(paths: Sequence[Path], overrides: Mapping[str, Any]) -> Path:
    """Where Snakemake's own key `pathvars` puts the results."""
    folder = "results"
    for layer in [*(_read(path, Faults()) for path in paths), overrides]:
        pathvars = layer.get("pathvars", {})
        if not isinstance(pathvars, dict):
            raise InputError("pathvars: expected a mapping, such as {results: PATH}.")
        folder = str(pathvars.get("results", folder))
    return Path(folder)


def _load_plugins(layers: list[Mapping[str, Any]], folder: Path) -> list[str]:
    given = [
        value
        for layer in layers
        for key, value in layer.items()
        if plain_word(str(key)) == "plugins"
    ]
    listed = given[-1] or [] if given else []
    sources = []
    for entry in listed if isinstance(listed, list) else [listed]:
        written = str(entry).strip()
        is_file = written.endswith(".py") or "/" in written
        sources.append(
            str(Library(folder).locate("plugins", written).absolute()) if is_file else written
        )
        load_plugin(sources[-1])
    return sources


def _merge(layers: list[Mapping[str, Any]], faults: Faults) -> dict[str, Any]:
    config: dict[str, Any] = {}
    for layer in layers:
        own = ((key, value) for key, value in layer.items() if key not in _FOREIGN_KEYS)
        config |= canonical_keys(own, faults)
    return config


def _read(path: Path, faults: Faults) -> dict[str, Any]:
    text = decode(read_bytes(path, MOST_YAML_BYTES), path.name)
    content = parse_yaml(text, path.name, faults.add)
    if not isinstance(content, dict) or not content:
        raise InputError(f"{path.name}: is not a study. Write lines such as `qubits: [4, 6]`.")
    return content
