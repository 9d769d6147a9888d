"""The case format in YAML and JSON."""

import io
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, SequenceNode

from hydro_models.case import Case
from hydro_models.errors import CaseError, Fault, Place
from hydro_models.files.series import with_series_read
from hydro_models.files.text import read_text

MOST_VALUES = 50_000_000


def read_document(file: Path) -> Case:
    text = read_text(file)
    try:
        data = _parse_json(text) if file.suffix.lower() == ".json" else _parse_yaml(text)
        if _size(data, {}) > MOST_VALUES:
            raise CaseError(f"it expands to more than {MOST_VALUES:,} values. Check its YAML aliases")
    except RecursionError:
        raise CaseError("it is nested too deeply, or an alias holds itself. Check its brackets and aliases") from None
    if not isinstance(data, dict):
        raise CaseError("expected the keys of a case, such as `horizon` and `reservoirs`")
    try:
        return Case(**{str(key): value for key, value in with_series_read(data, file.parent).items()})
    except CaseError as error:
        root = _outline(text)
        raise CaseError(replace(fault, line=_line(root, fault.place)) for fault in error.faults) from None


def dump_yaml(data: dict[str, Any]) -> str:
    yaml, stream = YAML(typ="safe", pure=True), io.StringIO()
    yaml.width, yaml.sort_base_mapping_type_on_output = 120, False  # type: ignore[assignment]
    yaml.dump(data, stream)
    return stream.getvalue()


def dump_json(data: dict[str, Any]) -> str:
    # JSON has no infinity; an unlimited period of a limit is written as a number that reads back as one.
    chunks = json.JSONEncoder(indent=1, ensure_ascii=False).iterencode(data)
    return "".join(chunk.replace("Infinity", "1e999") if '"' not in chunk else chunk for chunk in chunks) + "\n"


def _parse_yaml(text: str) -> Any:
    try:
        return YAML(typ="safe", pure=True).load(text)
    except (YAMLError, ValueError, TypeError, AssertionError) as error:  # the last three come from odd scalars and keys
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None) or str(error)
        if "duplicate key" in problem:
            problem, remedy = problem.partition(" with value")[0], "Remove or rename one of the two"
        else:
            remedy = "Check the indentation (spaces, not tabs), brackets and quotes at or before this line"
        cause = problem.partition("\n")[0]
        raise CaseError([Fault((), f"not valid YAML: {cause}. {remedy}", mark.line + 1 if mark else None)]) from None


def _parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_doubles)
    except json.JSONDecodeError as error:
        remedy = "Check the commas, brackets and quotes at or before this line"
        raise CaseError([Fault((), f"not valid JSON: {error.msg}. {remedy}", error.lineno)]) from None
    except CaseError:
        raise
    except ValueError:
        raise CaseError("a number has thousands of digits. Correct it") from None


def _without_doubles(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise CaseError(f"found duplicate key '{key}'. Remove or rename one of the two")
        found[key] = value
    return found


def _size(value: Any, sizes: dict[int, int]) -> int:
    """How many values there are once aliases are expanded, without expanding them."""
    if not isinstance(value, dict | list):
        return 1
    if id(value) not in sizes:
        sizes[id(value)] = sum(_size(item, sizes) for item in (value.values() if isinstance(value, dict) else value))
    return sizes[id(value)] + 1


def _outline(text: str) -> Any:
    """The nodes of the document with their lines, where that is quick. JSON is YAML too."""
    try:
        return YAML(typ="safe", pure=True).compose(text) if len(text) < 300_000 else None
    except YAMLError:
        return None


def _line(node: Any, place: Place) -> int | None:
    line = None
    for key in place:
        if isinstance(node, MappingNode):
            marked, node = next((pair for pair in node.value if pair[0].value == str(key)), (None, None))
        elif isinstance(node, SequenceNode) and isinstance(key, int) and key < len(node.value):
            marked = node = node.value[key]
        else:
            break
        line = marked.start_mark.line + 1 if marked else line
    return line
