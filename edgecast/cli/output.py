"""Progress bars, tables and output files."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from edgecast.errors import InputError


@contextmanager
def progress(total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """Gives a function that advances a bar. The bar shows on a terminal, after half a second."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit=unit, delay=0.5, leave=False) as bar:
        yield bar.update


@contextmanager
def new_file(path: Path, *inputs: Path | str | None) -> Iterator[TextIO]:
    """A file that takes its name only once it is whole, and never the name of an input."""
    if path.exists() and any(p and Path(p).exists() and path.samefile(p) for p in inputs):
        raise InputError(f"{path} is one of the inputs; name another file to write")
    in_place = path.is_symlink() or (path.exists() and not path.is_file())  # such as /dev/stdout
    partial = path if in_place else path.with_name(f".{path.name}.partial")
    try:
        file = partial.open("w", encoding="utf-8", newline="")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    try:
        with file:
            yield file
        if not in_place:
            partial.replace(path)
    finally:
        if not in_place:
            partial.unlink(missing_ok=True)


def print_columns(rows: list[list[str]]) -> None:
    """The first column to the left, and the others to the right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        print(name.ljust(first), *map(str.rjust, cells, widths), sep="  ")
