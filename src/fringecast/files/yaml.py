"""Reading and writing YAML 1.2 as plain dicts, lists and scalars."""

import io
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from fringecast.files.text import LOOKALIKES, read_text, tidy
from fringecast.files.yaml_builder import DocumentBuilder
from fringecast.problems import InputError

MAX_YAML_BYTES = 2**20

_TAB_WIDTHS = (2, 4, 8)
_INDENTING_TAB = re.compile(r"^ *\t[ \t]*[^\s#]", re.MULTILINE)
_TYPOGRAPHIC_BULLET = re.compile(r"^([ \t]*)[–—−•](?=[ \t])", re.MULTILINE)
_VERSION_OR_CODE_FENCE = re.compile(r"^(%YAML\b.*|```\w* *)$", re.MULTILINE)
_TAG = "tag:yaml.org,2002:"
_BARE_TEXT = re.compile(r"[A-Za-z][\w./-]*( [\w./-]+)*")
_YAML_1_1_WORDS = {"y", "n", "yes", "no", "on", "off", "true", "false", "null"}


def read_yaml(path: Path) -> Any:
    """The data in a YAML file; None if it holds none."""
    return parse_yaml(read_text(path, MAX_YAML_BYTES), str(path))


def parse_yaml(text: str, source: str) -> Any:
    """The data in YAML text. `source` names it in messages."""
    if len(text) > MAX_YAML_BYTES:
        raise InputError(
            f"{source} is larger than the limit of {MAX_YAML_BYTES / 2**20:g} MiB. "
            "Keep long tables in files of their own."
        )
    text = _TYPOGRAPHIC_BULLET.sub(r"\1-", _VERSION_OR_CODE_FENCE.sub("", tidy(text)))
    tab = _INDENTING_TAB.search(text)
    # Tabs that indent have a meaning if all the usual tab widths that give valid YAML agree on it.
    readings, syntax_errors = [], []
    for width in _TAB_WIDTHS if tab else _TAB_WIDTHS[:1]:
        events = YAML(typ="safe", pure=True).parse(text.expandtabs(width))
        try:
            readings.append(DocumentBuilder(events, source).build())
        except YAMLError as error:
            syntax_errors.append(error)
    if readings and all(reading == readings[0] for reading in readings[1:]):
        return readings[0]
    if tab:
        line = text.count("\n", 0, tab.start()) + 1
        raise InputError(f"{source}, line {line}: a tab leaves the indentation unclear. Indent with spaces.")
    raise InputError(_explain(syntax_errors[0], text, source))


def _explain(error: YAMLError, text: str, source: str) -> str:
    """A parser's complaint as one message, with the likely remedy."""
    if not isinstance(error, MarkedYAMLError):
        return f"{source} is not valid YAML: {str(error).splitlines()[0]}. Remove that character."
    lines = text.split("\n")
    first = next(row for row, line in enumerate(lines) if line.strip() and not line.lstrip().startswith("#"))
    if ":" not in lines[first] and lines[first].lstrip()[0] not in "-[{":
        return (
            f"{source}, line {first + 1}: {lines[first].strip()[:60]!r} is not of the form key: value. "
            "If it is a title, start it with #."
        )
    problem, remedy = error.problem, "Check the indentation, and that brackets and quotes are closed."
    if error.context_mark and error.context_mark.line != error.problem_mark.line:
        problem += f" ({error.context} from line {error.context_mark.line + 1})"
    if "escape" in error.problem or "hexdecimal" in error.problem:
        remedy = "Put a path with backslashes in single quotes."
    elif "mapping values" in error.problem:
        remedy = "Check the indentation, that a space follows each key's colon, and quote text with a colon."
    return f"{source}, line {error.problem_mark.line + 1}: not valid YAML: {problem}. {remedy}"


def dump_yaml(data: Any) -> str:
    """YAML that parsers of versions 1.1 and 1.2 both read back as `data`, with keys in their order."""
    writer = YAML(typ="safe", pure=True)
    writer.indent(mapping=2, sequence=4, offset=2)
    writer.width = 2**16
    output = io.StringIO()
    writer.serialize(_node(data), output)
    # These occur only inside double quotes, and reading would tidy them away unless they are escaped.
    return output.getvalue().translate({code: f"\\u{code:04x}" for code in LOOKALIKES})


def _node(data: Any) -> Node:
    match data:
        case np.ndarray() | np.generic():
            return _node(data.tolist())
        case Mapping():
            entries = [(_node(key), _node(value)) for key, value in data.items()]
            return MappingNode(_TAG + "map", entries, flow_style=False)
        case list() | tuple():
            items = [_node(item) for item in data]
            return SequenceNode(_TAG + "seq", items, flow_style=all(isinstance(i, ScalarNode) for i in items))
        case None:
            return ScalarNode(_TAG + "null", "null")
        case bool():
            return ScalarNode(_TAG + "bool", str(data).lower())
        case int():
            return ScalarNode(_TAG + "int", str(data))
        case float():
            # YAML 1.1 takes 1e-05 for text: it needs the point of 1.0e-05.
            digits = re.sub(r"^(-?\d+)e", r"\1.0e", repr(data))
            return ScalarNode(_TAG + "float", digits.replace("inf", ".inf").replace("nan", ".nan"))
        case str() | Path():
            text = str(data)
            is_bare = _BARE_TEXT.fullmatch(text) and text.lower() not in _YAML_1_1_WORDS
            return ScalarNode(_TAG + "str", text, style=None if is_bare else '"')
    raise TypeError(f"{type(data).__name__} has no plain YAML form")
