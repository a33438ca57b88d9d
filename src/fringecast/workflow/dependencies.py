"""The library files that a script runs. Snakemake does not follow imports, so rules list them as inputs."""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]


def source_files(script: Path, *modules: str) -> list[str]:
    """What `script` and `modules` import from this package, directly or not, wherever the import stands."""
    pending = [*_imports(script), *(path for module in modules for path in _files_of(module))]
    found: set[Path] = set()
    while pending:
        if (path := pending.pop()) not in found:
            found.add(path)
            pending += _imports(path)
    return sorted(map(str, found))


@cache
def _imports(path: Path) -> list[Path]:
    return [file for name in _names(ast.parse(path.read_bytes())) for file in _files_of(name)]


def _names(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _names(child)


def _files_of(name: str) -> Iterator[Path]:
    """The files that importing a dotted name runs: each package on the way, and the module."""
    parts = name.split(".")
    if parts[0] == PACKAGE.name:
        for depth in range(1, len(parts) + 1):
            stem = PACKAGE.parent.joinpath(*parts[:depth])
            yield from (path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file())
