"""Keeps the kernels of a model, and gives each path its constants.

A real constant is a *parameter* of a kernel wherever it can be. Any other is compiled in, so paths are grouped by those.
"""

from __future__ import annotations

import hashlib
import math
import operator
import re
import time
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy
from numpy.typing import NDArray

from smc import _jobs, _native
from smc._errors import Error, tell
from smc._options import constant_words
from smc._paths import Numbers

MOST_KERNELS = 64
MOST_PATHS = 1 << 29
# Work that is this short is not worth a thread of its own.
SHORT_SECONDS = 0.002
NUMBERS = (float, int)
SCALARS = (float, int, str)


class Table:
    """Constants for some paths. Each is one value for all, or an array with one for each."""

    def __init__(self, constants: Any, paths: int | None) -> None:
        self.columns: dict[str, Any] = {}
        self.signs: list[tuple[str, bool]] = []
        """The numeric columns, each with whether it has a negative value."""
        self.is_uniform = True
        for name, value in _columns_of(constants):
            own = self.columns[name] = value if isinstance(value, SCALARS) else self._array(name, value, paths)
            paths = len(own) if isinstance(own, numpy.ndarray) else paths
            self._note_sign(name, own)
        self.paths = 1 if paths is None else count_of(paths)

    def _array(self, name: str, given: Any, paths: int | None) -> Any:
        if numpy.ma.is_masked(given):
            raise ValueError(f"{name!r} has a masked value")
        values = numpy.asarray(given)
        if values.ndim == 0:
            return values.item()
        if values.ndim > 1 or len(values) == 0 or paths not in (None, len(values)):
            raise ValueError(f"{name!r} needs one value, or one for each of {paths or 'the'} paths, but has the shape {values.shape}")
        self.is_uniform = False
        values = numpy.array(values.tolist()) if values.dtype.kind == "O" else values
        if values.dtype.kind not in "bfiuU":
            raise TypeError(f"{name!r} needs numbers or truth values, with none missing")
        return values

    def _note_sign(self, name: str, own: Any) -> None:
        if isinstance(own, numpy.ndarray) and own.dtype.kind in "fiu":
            low, high = own.min(), own.max()
        elif isinstance(own, NUMBERS) and not isinstance(own, bool):
            low = high = own
        else:
            return
        if not (math.isfinite(low) and math.isfinite(high)):
            raise ValueError(f"{name!r} has a value that is not finite")
        self.signs.append((name, bool(low < 0)))

    def row(self, path: int) -> dict[str, Any]:
        return {name: own[path] if isinstance(own, numpy.ndarray) else own for name, own in self.columns.items()}

    def groups(self, names: Sequence[str]) -> list[NDArray[numpy.intp]]:
        """The paths that agree on some constants."""
        labels = numpy.zeros(self.paths, dtype=numpy.intp)
        for name in names:
            codes = numpy.unique(self.columns[name], return_inverse=True)[1]
            labels = numpy.unique(labels * (codes.max() + 1) + codes, return_inverse=True)[1]
        order = numpy.argsort(labels, kind="stable")
        return numpy.split(order, numpy.flatnonzero(numpy.diff(labels[order])) + 1)

    def pack(self, names: Sequence[str], paths: slice | NDArray[numpy.intp]) -> bytes:
        if self.is_uniform or not names:
            return numpy.array([self.columns[name] for name in names], dtype=float).tobytes()
        return numpy.stack([numpy.broadcast_to(self.columns[name], self.paths)[paths] for name in names], axis=1).astype(float).tobytes()


def _columns_of(constants: Any) -> Iterator[tuple[str, Any]]:
    if hasattr(constants, "items"):
        yield from constants.items()
    elif isinstance(constants, numpy.ndarray) and constants.dtype.names:
        yield from ((name, constants[name]) for name in constants.dtype.names)
    elif isinstance(constants, Sequence) and constants and all(isinstance(row, Mapping) for row in constants):
        if any(row.keys() != constants[0].keys() for row in constants):
            raise ValueError("every row of constants needs the same names")
        yield from ((name, [row[name] for row in constants]) for name in constants[0])
    elif constants is not None:
        raise TypeError("constants need names: give a dict, a DataFrame, a structured array or a list of dicts")


def count_of(paths: float) -> int:
    if not 1 <= paths <= MOST_PATHS or paths != int(paths):
        raise ValueError(f"paths must be a whole number from 1 to {MOST_PATHS}, not {paths}")
    return int(paths)


def seed_of(seed: int | None) -> int:
    if seed is None:
        return _native.random_seed()
    if not 0 <= operator.index(seed) < 1 << 64:
        raise ValueError(f"a seed is a whole number from 0 to 2**64 - 1, not {seed}")
    return operator.index(seed)


@dataclass
class Kernel:
    native: _native.Sampler
    columns: tuple[str, ...]
    parameters: list[str]
    seconds_a_path: float = math.inf

    def run(self, order: _native.Order) -> Numbers:
        start, count = time.process_time(), order[2]
        try:
            data = self.native.try_now(order) if self.seconds_a_path * count < SHORT_SECONDS else None
        except _native.Failure as failure:
            raise _jobs.translated(failure) from None
        if data is None:
            data = _jobs.finish(lambda: self.native.start(order))
        self.seconds_a_path = (time.process_time() - start) / count
        return numpy.frombuffer(data)


class Kernels:
    """Those of one model. `told` has the warnings that its user has seen."""

    def __init__(self, snapshot: str, constants: Mapping[str, Any], told: set[str]) -> None:
        self.snapshot, self.constants, self.told = snapshot, constants, told
        self.kept: dict[Hashable, Kernel] = {}
        self.compiled_in: dict[Hashable, list[str]] = {}

    def run(self, words: tuple[str, ...], table: Table, seed: int, times: bytes | None) -> tuple[tuple[str, ...], Numbers]:
        """The names of the columns, and the numbers of each path."""
        kind = (words, _digest_of_scheduler(words), *table.columns, *table.signs)
        kernel, fixed = self._find(words, kind, table, 0)
        varying = [name for name in fixed if isinstance(table.columns[name], numpy.ndarray)]
        if not varying:
            order = (seed, 0, table.paths, table.pack(kernel.parameters, slice(None)), times)
            return kernel.columns, kernel.run(order).reshape(table.paths, -1)
        columns, groups, parts, first = kernel.columns, table.groups(varying), [], 0
        for paths in groups:
            kernel, _ = self._find(words, kind, table, int(paths[0]))
            if kernel.columns != columns and times is not None:
                raise ValueError("these constants change the variables of the model: name the columns with `show`")
            try:
                parts.append(kernel.run((seed, first, len(paths), table.pack(kernel.parameters, paths), times)).reshape(len(paths), -1))
            except Error as error:
                raise _renumbered(error, first, paths) from None
            first += len(paths)
        return columns, numpy.concatenate(parts)[numpy.argsort(numpy.concatenate(groups))]

    def _find(self, words: tuple[str, ...], kind: Hashable, table: Table, path: int) -> tuple[Kernel, list[str]]:
        """The kernel for a path, and the constants that are compiled into it."""
        row, fixed = table.row(path), self.compiled_in.get(kind)
        kernel = None if fixed is None else self.kept.get((kind, *(row[name] for name in fixed)))
        if kernel is None or fixed is None:
            vary = [own for own in table.signs if own[0] not in (fixed or ())]
            kernel = self._compile(words, row, vary)
            fixed = self.compiled_in[kind] = [name for name in row if name not in kernel.parameters]
            for oldest in list(self.kept)[:-MOST_KERNELS]:
                self.kept.pop(oldest, None)
            self.kept[(kind, *(row[name] for name in fixed))] = kernel
        return kernel, fixed

    def _compile(self, words: tuple[str, ...], row: Mapping[str, Any], vary: list[tuple[str, bool]]) -> Kernel:
        whole = ["simulate", *constant_words({**self.constants, **row}), *words]
        native = _jobs.finish(lambda: _native.compile(self.snapshot, whole, vary))
        tell(native.warnings(), self.told)
        return Kernel(native, tuple(native.columns()), native.parameters())


def _digest_of_scheduler(words: tuple[str, ...]) -> bytes | None:
    """Stands for what the file of a scheduler holds now, since another may have been saved there."""
    files = (Path(own.partition("=")[2]) for own in words if own.startswith("--scheduler="))
    return next((hashlib.sha256(own.read_bytes()).digest() for own in files if own.is_file()), None)


def _renumbered(error: Error, first: int, rows: NDArray[numpy.intp]) -> Error:
    """The error of a group of paths, whose own numbers start at `first`, with the number that the path has in the whole table."""
    text = re.sub(r"(?<=\n)( *= this is path )(\d+)$", lambda own: f"{own[1]}{rows[int(own[2]) - 1 - first] + 1}", str(error))
    return Error(text, error.code, error.place)
