"""Fingerprints of the files that a model is made of."""

from __future__ import annotations

import ast
import functools
import hashlib
import inspect
import re
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from simfront._errors import InputError

_PACKAGE = Path(__file__).resolve().parents[2]
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()


def fingerprints(functions: Iterable[Any], files: Iterable[Path]) -> dict[str, str]:
    """A hash by name for the functions' source files, the local files they import, and ``files``.

    Names leave out the folder, so that a project can move. A function that was declared as text,
    as a command or a study file's formula is, has its name and that text as ``_declared``.
    """
    found: list[tuple[str, bytes]] = []
    queue: list[Path] = []
    for given in functions:
        if isinstance(declared := getattr(inspect.unwrap(given), "_declared", None), tuple):
            found.append((declared[0], declared[1].encode(errors="backslashreplace")))
            continue
        function = given if inspect.ismodule(given) else unwrap(given)
        path = _source_file(function)
        if path is None:  # Defined in a notebook or at a prompt.
            found.append((name_of(function), _code_of(function)))
        elif _PACKAGE not in path.parents:
            queue.append(path)
    seen = set()
    for path in queue:
        if path not in seen:
            seen.add(path)
            source = path.read_bytes().replace(b"\r\n", b"\n")
            with suppress(SyntaxError, ValueError):
                tree = ast.parse(source)
                source = _without_run_options(source, tree)
                queue += _local_imports(path, tree)
            found.append((path.name, source))
    digests = [(name, hashlib.sha256(content).hexdigest()) for name, content in found]
    by_name: dict[str, str] = {}
    for name, digest in digests + [(path.name, _digest(path)) for path in files]:
        by_name[name] = f"{by_name[name]} {digest[:16]}" if name in by_name else digest[:16]
    return by_name


def unwrap(function: Any) -> Any:
    """The function or class that holds a callable's code."""
    while isinstance(function := inspect.unwrap(function), functools.partial):
        function = function.func
    return function if inspect.isroutine(function) or inspect.isclass(function) else type(function)


def name_of(function: Any) -> str:
    """A callable's name, the same in every process."""
    return str(getattr(unwrap(function), "__qualname__", ""))


def _source_file(function: Any) -> Path | None:
    with suppress(TypeError, OSError):
        path = Path(inspect.getfile(function))
        # A notebook's debugger may save cells, under names that change with every kernel.
        if path.is_file() and not path.parent.name.startswith("ipykernel_"):
            return path.resolve()
    return None


def _code_of(function: Any) -> bytes:
    with suppress(TypeError, OSError):
        return inspect.getsource(function).encode()
    code = getattr(function, "__code__", None)
    return _bytecode(code) if code else b""


def _bytecode(code: Any) -> bytes:
    def constant(value: Any) -> Any:
        if isinstance(value, frozenset):  # Its order changes from one process to the next.
            return sorted(map(repr, value))
        return _bytecode(value) if inspect.iscode(value) else value

    return bytes(code.co_code + repr((code.co_names, *map(constant, code.co_consts))).encode())


def _digest(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise InputError(
            f"Cannot read {path}, one of the problem's files: {error.strerror}. Check the path."
        ) from None


def _without_run_options(source: bytes, tree: ast.AST) -> bytes:
    """The source less the options of ``solve`` and ``Study``, which are not the model."""
    starts = [0, *(match.end() for match in re.finditer(b"\n", source))]
    spans = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and node.args and _is_run(node.func):
            first = node.args[0]
            assert first.end_lineno and first.end_col_offset and node.end_lineno
            begin = starts[first.end_lineno - 1] + first.end_col_offset
            spans.append((begin, starts[node.end_lineno - 1] + (node.end_col_offset or 0)))
    for begin, end in sorted(spans, reverse=True):
        source = source[:begin] + source[end:]
    return source


def _is_run(function: ast.expr) -> bool:
    return ast.unparse(function) in ("sf.solve", "sf.Study", "simfront.solve", "simfront.Study")


def _local_imports(path: Path, tree: ast.AST) -> Iterator[Path]:
    """The user's own files that this one imports. Nothing is run to find them."""
    if _is_installed(path):
        return
    for node in ast.walk(tree):
        folders = [path.parent, *map(Path, sys.path)]
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = node.module or ""
            names = [module, *(f"{module}.{alias.name}".lstrip(".") for alias in node.names)]
            folders = list(path.parents)[node.level - 1 : node.level] if node.level else folders
        else:
            continue
        for name in filter(None, names):
            stems = (folder.joinpath(*name.split(".")) for folder in folders)
            options = (file for s in stems for file in (s / "__init__.py", s.with_suffix(".py")))
            file = next((option.resolve() for option in options if option.is_file()), None)
            if file and not _is_installed(file):
                yield file


def _is_installed(path: Path) -> bool:
    in_packages = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return in_packages or _STANDARD_LIBRARY in path.parents or _PACKAGE in path.parents
