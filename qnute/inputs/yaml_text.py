"""YAML in which every scalar stays text, so that 1e-3, 010 and `no` mean what they say."""

from collections.abc import Callable
from typing import Any

import yaml

from qnute.errors import InputError

MOST_YAML_BYTES = 5_000_000
MOST_VALUES = 1_000_000  # with aliases expanded
MOST_NESTING = 20

_Loader: Any = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def parse_yaml(text: str, name: str, report: Callable[[str], None] | None = None) -> Any:
    """Nested dicts, lists and strings. A duplicate key is an error, unless it goes to `report`."""
    try:
        _check_size(text, name)
        documents = [
            node for node in yaml.compose_all(text, Loader=_Loader) if node.value not in ("", [])
        ]
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{name}, line {mark.line + 1}" if mark else name
        raise InputError(
            f"{where}: is not valid YAML ({getattr(error, 'problem', None) or error}). Write "
            "`key: value` with a space after the colon, and indent with spaces, not tabs."
        ) from None
    if len(documents) > 1:
        raise InputError(f"{name}: holds {len(documents)} YAML documents. Keep one in a file.")
    return _build(documents[0], name, report) if documents else {}


def _check_size(text: str, name: str) -> None:
    """Count values as aliases would expand them, before anything is built."""
    total = 0
    anchored: dict[str, tuple[int, int]] = {}  # the values and the levels under each anchor
    open_nodes: list[list[Any]] = []  # anchor, the total before it, its deepest level
    for event in yaml.parse(text, Loader=_Loader):
        level = len(open_nodes)
        if isinstance(event, yaml.CollectionStartEvent):
            open_nodes.append([event.anchor, total, level])
            anchored.pop(event.anchor or "", None)
            total += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before, level = open_nodes.pop()
            anchored[anchor] = total - before, level - len(open_nodes)
        elif isinstance(event, yaml.ScalarEvent):
            anchored[event.anchor or ""] = 1, 0
            total += 1
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchored:
                raise InputError(f"{name}: *{event.anchor} has no finished anchor before it.")
            values, levels = anchored[event.anchor]
            total, level = total + values, level + levels
        if open_nodes:
            open_nodes[-1][2] = max(open_nodes[-1][2], level)
        if total > MOST_VALUES or level > MOST_NESTING:
            raise InputError(
                f"{name}: with its aliases expanded, it passes the limit of {MOST_VALUES:,} "
                f"values or {MOST_NESTING} levels. Use lists as axes, or a sheet of cases."
            )


def _build(node: yaml.Node, name: str, report: Callable[[str], None] | None) -> Any:
    if isinstance(node, yaml.ScalarNode):
        return node.value
    if isinstance(node, yaml.SequenceNode):
        return [_build(item, name, report) for item in node.value]
    merged: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for key_node, value_node in node.value:
        where = f"{name}, line {key_node.start_mark.line + 1}"
        key, value = str(_build(key_node, name, report)), _build(value_node, name, report)
        parents = value if isinstance(value, list) else [value]
        if key == "<<" and all(isinstance(parent, dict) for parent in parents):
            for parent in parents:
                merged = parent | merged
        elif key in own:
            fault = f"{where}: {key} is given twice. Keep one; for a sweep, use a list."
            if report is None:
                raise InputError(fault)
            report(fault)
        else:
            own[key] = value
    return merged | own
