"""Reading YAML documents into dataclasses, with errors that name the line, the key and the fix.

The dataclass is the schema. A field's type decides how its text is read, so `country: NO` stays
Norway and `id: 007` keeps its zeros. A class checks its fields against each other by raising
InputError in __post_init__.
"""

import codecs
import dataclasses
import math
import re
from collections.abc import Callable, Mapping
from itertools import pairwise
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

import yaml

from edgecast.errors import InputError, suggest

MAX_BYTES = 1 << 18
MAX_DEPTH = 20
MAX_VALUES = 100_000  # counted after aliases are expanded

_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NULLS = ("", "~", "null", "Null", "NULL")
_MERGE_KEY = "<<"

T = TypeVar("T")


def load(schema: type[T], path: Path) -> T:
    """Read a YAML file as `schema`. Paths in it are relative to the file."""
    text = _plain_spacing(_read_text(path), path)
    try:
        _check_depth(text, path)
        root = yaml.compose(text, yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        # The library's own message quotes the line, which may hold a password.
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"{path}, line {line}: not valid YAML: {error.problem}") from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, OverflowError):
        raise InputError(f"{path}: not valid YAML: it holds a character that is not text") from None
    if root is None:
        raise InputError(f"{path} is empty")
    result: T = _Reader(path).read(schema, root, "")
    return result


def from_values(schema: type[T], values: object, name: str) -> T:
    """Read Python's own mappings, lists and numbers as `schema`, by the same rules as a file."""
    result: T = _Reader(Path(name), has_lines=False).read(schema, _node(values, name), "")
    return result


def _node(value: object, name: str, depth: int = 0) -> yaml.Node:
    if depth > MAX_DEPTH:
        raise InputError(f"{name} is nested deeper than the limit of {MAX_DEPTH} levels")
    if isinstance(value, Mapping):
        pairs = [(_node(k, name, depth + 1), _node(v, name, depth + 1)) for k, v in value.items()]
        return yaml.MappingNode("", pairs)
    if isinstance(value, list | tuple):
        return yaml.SequenceNode("", [_node(item, name, depth + 1) for item in value])
    return yaml.ScalarNode(
        "", "" if value is None else str(value), style='"' if isinstance(value, str) else None
    )


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_BYTES // 1024} kB")
    is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # A legacy code page is harmless in a comment; _Reader refuses it in a value.
    return raw.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")


def _plain_spacing(text: str, path: Path) -> str:
    """Tabs, and the no-break spaces of text copied from a page, look like YAML's spaces."""
    text = re.sub(r"(?m)^[ \xa0-]+", lambda found: found[0].replace("\xa0", " "), text)
    text = re.sub(r"(?m)^([ \t-]*\w+:)[\t\xa0][ \t\xa0]*", r"\1 ", text)
    if (tabbed := re.search(r"(?m)^ *\t[ \t]*[^\s#]", text)) and re.search(r"(?m)^ +[^\s#]", text):
        line = text.count("\n", 0, tabbed.start()) + 1
        raise InputError(f"{path}, line {line}: indented with a tab, but other lines with spaces")
    return re.sub(r"(?m)^\t+", lambda tabs: "  " * len(tabs[0]), text)


def _check_depth(text: str, path: Path) -> None:
    depth = 0
    for event in yaml.parse(text, yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise InputError(f"{path} is nested deeper than the limit of {MAX_DEPTH} levels")


def _is_null(node: yaml.Node) -> bool:
    return isinstance(node, yaml.ScalarNode) and node.style is None and node.value in _NULLS


def _refuse_comma(text: str) -> None:
    if re.fullmatch(r"[+-]?[0-9]+,[0-9]+", text):
        raise InputError(
            f"{text!r} has a comma: write decimals with a point, as in {text.replace(',', '.')},"
            " and thousands with no separator"
        )


def _child(where: str, key: str) -> str:
    return f"{where}.{key}" if where else key


class _Reader:
    def __init__(self, path: Path, *, has_lines: bool = True) -> None:
        self._path, self._has_lines = path, has_lines
        self._n_values = 0

    def read(self, kind: Any, node: yaml.Node, where: str) -> Any:
        self._count()
        origin, arguments = get_origin(kind), get_args(kind)
        if origin is Annotated:
            value = self.read(arguments[0], node, where)
            for check in arguments[1:]:
                self._checked(node, where, check, value)
            return value
        if origin in (Union, UnionType):
            return self.read(self._alternative(arguments, node), node, where)
        if origin is tuple:
            if not isinstance(node, yaml.SequenceNode):
                raise self._error(node, where, "expected a list")
            items = enumerate(node.value)
            return tuple(self.read(arguments[0], item, f"{where}[{i}]") for i, item in items)
        if origin is dict:
            key_kind, value_kind = arguments
            return {
                self.read(key_kind, key, where): self.read(value_kind, value, _child(where, name))
                for name, (key, value) in self._entries(node, where).items()
            }
        if dataclasses.is_dataclass(kind):
            return self._read_dataclass(kind, node, where)
        if not isinstance(node, yaml.ScalarNode) or _is_null(node):
            raise self._error(node, where, "expected a single value")
        return self._checked(node, where, self._read_scalar, kind, node.value)

    def _read_dataclass(self, kind: Any, node: yaml.Node, where: str) -> Any:
        kinds = get_type_hints(kind, include_extras=True)
        fields = {field.name: field for field in dataclasses.fields(kind) if field.init}
        values = {}
        for name, (key, value) in self._entries(node, where).items():
            if name not in fields:
                raise self._error(key, where, f"unknown key {name!r}; {suggest(name, fields)}")
            if not _is_null(value):
                values[name] = self.read(kinds[name], value, _child(where, name))
        for name, field in fields.items():
            required = field.default is field.default_factory is dataclasses.MISSING
            if required and name not in values:
                raise self._error(node, where, f"'{name}' is required")
        return self._checked(node, where, lambda: kind(**values))

    def _read_scalar(self, kind: Any, text: str) -> Any:
        if "\N{REPLACEMENT CHARACTER}" in text or "\0" in text:
            raise InputError("holds a character that is not UTF-8 text; save the file as UTF-8")
        if get_origin(kind) is Literal:
            choices = {str(choice).lower(): choice for choice in get_args(kind)}
            if text.lower() not in choices:
                raise InputError(f"unknown value {text!r}; {suggest(text, choices)}")
            return choices[text.lower()]
        if kind is bool:
            if text.lower() not in _BOOLEANS:
                raise InputError(f"expected true or false, not {text!r}")
            return _BOOLEANS[text.lower()]
        if kind is int:
            if not re.fullmatch(r"[+-]?[0-9]{1,18}|0[xX][0-9a-fA-F]{1,16}", text):
                raise InputError(f"expected a whole number, not {text!r}")
            return int(text, 16 if "x" in text.lower() else 10)
        if kind is float:
            try:
                if math.isfinite(number := float(text)):
                    return number
            except ValueError:
                pass
            _refuse_comma(text)
            raise InputError(f"expected a number such as 12.5, not {text!r}")
        if kind is Path:
            return self._path.absolute().parent / text
        return text

    def _entries(
        self, node: yaml.Node, where: str, depth: int = 0
    ) -> dict[str, tuple[yaml.Node, yaml.Node]]:
        if not isinstance(node, yaml.MappingNode) or depth > MAX_DEPTH:
            raise self._error(node, where, "expected keys with values")
        merged: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        entries = {}
        for (name, whole), (rest, value) in pairwise(node.value if node.flow_style else ()):
            # Between braces, a decimal comma ends the entry.
            if _is_null(value) and all(isinstance(n, yaml.ScalarNode) for n in (name, whole, rest)):
                number = f"{whole.value},{rest.value}"
                self._checked(whole, _child(where, name.value), _refuse_comma, number)
        for key, value in node.value:
            self._count()
            if not isinstance(key, yaml.ScalarNode):
                raise self._error(key, where, "a key must be a single word")
            if key.value in entries:
                raise self._error(key, where, f"{key.value!r} is given twice")
            if key.value == _MERGE_KEY:
                merged |= self._entries(value, where, depth + 1)
            else:
                entries[key.value] = key, value
        return merged | entries

    @staticmethod
    def _alternative(kinds: tuple[Any, ...], node: yaml.Node) -> Any:
        """The member of a union that has the node's shape: single value or collection."""
        members = [kind for kind in kinds if kind is not NoneType]
        for kind in members:
            bare = get_args(kind)[0] if get_origin(kind) is Annotated else kind
            is_collection = get_origin(bare) in (tuple, dict) or dataclasses.is_dataclass(bare)
            if is_collection != isinstance(node, yaml.ScalarNode):
                return kind
        return members[0]

    def _count(self) -> None:
        self._n_values += 1
        if self._n_values > MAX_VALUES:
            raise InputError(f"{self._path} holds more than the limit of {MAX_VALUES} values")

    def _checked(self, node: yaml.Node, where: str, call: Callable[..., T], *arguments: Any) -> T:
        try:
            return call(*arguments)
        except InputError as error:
            raise self._error(node, where, str(error)) from None

    def _error(self, node: yaml.Node, where: str, problem: str) -> InputError:
        place = f"{self._path}, line {node.start_mark.line + 1}" if self._has_lines else self._path
        return InputError(f"{place}: {where}: {problem}" if where else f"{place}: {problem}")
