"""A model, and the questions that it answers."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy
from numpy.typing import ArrayLike

from smc import _jobs, _native
from smc._errors import Error, doubt, error_of, tell
from smc._options import (
    Checking,
    Constant,
    File,
    Reading,
    Sampling,
    Tracing,
    as_property,
    check_keywords,
    constant_words,
    text_of,
    words_of,
)
from smc._paths import Numbers, Paths, Trace, trace_of
from smc._results import Result, Results, result_of
from smc._sampling import Kernels, Table, seed_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

# The format of a pickled model. Every later release reads it.
FORMAT = 1
MOST_TIMES = 1e8


def load(path: File, *property_files: File, constants: Mapping[str, Constant] | None = None, **options: Unpack[Reading]) -> Model:
    """Reads and checks a model in smc's language, PRISM's, JANI or SBML, and any files of properties.

    The files are read once, so the model stays the same if they change; that of a `scheduler` is read at each call.
    Constants may stay open until a call needs them.
    """
    return _read(None, [path, *property_files], constants, options)


def parse(text: str, *, constants: Mapping[str, Constant] | None = None, **options: Unpack[Reading]) -> Model:
    """As `load`, for the text of a model. Its imports are found from the working folder."""
    return _read(("<text>", text), [], constants, options)


def _read(text: tuple[str, str] | None, files: list[File], constants: Mapping[str, Constant] | None, reading: Reading) -> Model:
    check_keywords(reading, Reading)
    options: dict[str, Any] = dict(reading)
    if options.get("scheduler"):
        options["scheduler"] = os.path.abspath(options["scheduler"])
    snapshot, _ = _jobs.finish(lambda: _native.read(text, files))
    model = Model.__new__(Model)
    model.__setstate__({"format": FORMAT, "snapshot": snapshot, "constants": dict(constants or {}), "options": options})
    _, notes = _jobs.finish(lambda: _native.review(snapshot, ["simulate", *constant_words(model._constants), *model._words({})]))
    tell(notes)
    model._told.update(note[2] for note in notes)
    return model


class Model:
    """What `load` and `parse` give. It never changes, threads can share it, and it can be pickled.

    Each method takes `constants` that override the model's own. Its other keywords are the options of the command line, with `_` for `-`.
    """

    def __init__(self) -> None:
        raise TypeError("a model comes from smc.load or smc.parse")

    def check(self, property: str | None = None, *, constants: Mapping[str, Constant] | None = None, **options: Unpack[Checking]) -> Result:
        """Answers a property, which is given by its text, or by its name in the files. It may be left out if they have only one."""
        results = self._analyse([] if property is None else [property], {**self._constants, **(constants or {})}, options)
        if len(results) != 1:
            error = Error(f"there are {len(results)} results: name one property, or use `sweep`", "several-results")
            error.results = results
            raise error
        return results[0]

    def sweep(
        self,
        properties: str | Sequence[str] | None = None,
        constants: Mapping[str, Constant | Iterable[Constant]] | None = None,
        **options: Unpack[Checking],
    ) -> Results:
        """Answers some properties, or all in the files, for every combination of the constants' values."""

        def listed(values: Any) -> str:
            values = values.tolist() if isinstance(values, numpy.ndarray) else values
            return (
                f"[{','.join(map(text_of, values))}]" if isinstance(values, Iterable) and not isinstance(values, str) else text_of(values)
            )

        points = {name: listed(values) for name, values in {**self._constants, **(constants or {})}.items()}
        return self._analyse([properties] if isinstance(properties, str) else properties or [], points, options)

    def simulate(
        self,
        times: ArrayLike | None = None,
        *,
        paths: int | None = None,
        seed: int | None = None,
        constants: Any = None,
        show: str | Sequence[str] | None = None,
        until: float | None = None,
        every: float | None = None,
        **options: Unpack[Sampling],
    ) -> Paths:
        """The values of the variables, or of the expressions in `show`, on many paths at some times.

        `constants` may have a row for each path: it is a dict of numbers or arrays, a DataFrame, a structured array or a list of dicts.
        Real constants change without compiling again. `until` and `every` can take the place of `times`.
        """
        check_keywords(options, Sampling)
        moments, table, seed = _moments(times, until, every), Table(constants, paths), seed_of(seed)
        words = self._words(options if show is None else {**options, "show": show})
        columns, values = self._kernels.run(("--until=1", *words), table, seed, moments.tobytes())
        return Paths(moments, columns, values.reshape(table.paths, len(moments), len(columns)), seed)

    def sample(
        self, quantity: str, *, paths: int | None = None, seed: int | None = None, constants: Any = None, **options: Unpack[Sampling]
    ) -> Numbers:
        """The value on each path of a quantity such as `first(x=5)`, of a formula, which gives 0 or 1, or of a property.

        A path that `max_steps` cuts gives NaN, with a warning. `constants` are as for `simulate`.
        """
        check_keywords(options, Sampling)
        table, seed, words = Table(constants, paths), seed_of(seed), self._words(options)
        try:
            values = self._kernels.run((f"--property={as_property(quantity)}", *words), table, seed, None)[1].ravel()
        except Error as error:
            # One word is the name of a property, or else a label or a variable.
            if error.code not in ("unknown-property", "not-of-a-path") or "[" in quantity:
                raise
            return self.sample(f"P=? [ {quantity} ]", paths=paths, seed=seed, constants=constants, **options)
        if undecided := numpy.count_nonzero(numpy.isnan(values)):
            advice = "; if they can never give one, smc may find that out with the constants given to `load`" if table.columns else ""
            doubt(
                f"{undecided} of {len(values)} paths were cut before they gave a value, and are NaN: raise max_steps{advice}", "incomplete"
            )
        return values

    def trace(
        self, property: str | None = None, *, constants: Mapping[str, Constant] | None = None, **options: Unpack[Tracing]
    ) -> list[Trace]:
        """Some paths, state by state, as `smc simulate` prints them. With a property it can find a `witness` or a `counterexample`."""
        check_keywords(options, Tracing)
        own = {**options, "each": options.get("every") is not None, "property": property and as_property(property)}
        words = ["simulate", "--format=json", *constant_words({**self._constants, **(constants or {})}), *self._words(own)]
        output, notes = _jobs.finish(lambda: _native.run(self._snapshot, words))
        tell(notes, self._told)
        whole = json.loads(output)
        return [trace_of(path, point["columns"], whole["seed"]) for point in whole["results"] for path in point["paths"]]

    def _analyse(self, properties: Sequence[str], constants: Mapping[str, object], options: Checking) -> Results:
        check_keywords(options, Checking)
        given = {name: value for name, value in constants.items() if name not in options.get("find", ())}
        words = ["run", "--format=json", *constant_words(given), *self._words({**options, "property": list(properties)})]
        output, notes = _jobs.finish(lambda: _native.run(self._snapshot, words))
        error = error_of(notes)
        try:
            whole = json.loads(output)
        except json.JSONDecodeError:
            raise error or Error("smc has a bug: a run gave no output", "internal") from None
        results = Results(result_of(own, whole["seed"]) for own in whole["results"])
        if error:
            error.results = results
            raise error
        tell(notes, self._told)
        return results

    def _words(self, options: Mapping[str, Any]) -> list[str]:
        """Those that end a command."""
        return [*(words_of({**self._options, **options}) if options else self._own_words), "--", self._name]

    def __getstate__(self) -> dict[str, Any]:
        return {"format": FORMAT, "snapshot": self._snapshot, "constants": self._constants, "options": self._options}

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        if state["format"] > FORMAT:
            raise Error("this model was pickled by a later release of smc", "unreadable-file")
        self._snapshot: str = state["snapshot"]
        self._constants: dict[str, Constant] = state["constants"]
        self._options: dict[str, Any] = state["options"]
        self._name: str = json.loads(self._snapshot)["files"][0][0]
        self._own_words = words_of(self._options)
        self._told: set[str] = set()
        self._kernels = Kernels(self._snapshot, self._constants, self._told)

    def __repr__(self) -> str:
        return f"<smc.Model {self._name!r}{''.join(f' {name}={value}' for name, value in self._constants.items())}>"


def _moments(times: ArrayLike | None, until: float | None, every: float | None) -> Numbers:
    if times is None and until is not None and every is not None:
        if not (until >= 0 and every > 0 and until / every <= MOST_TIMES):
            raise ValueError(f"`every` must be above 0, and `until` from 0 to {MOST_TIMES:g} times that")
        # As on the command line, without the noise of binary fractions.
        multiples = (float(f"{multiple * every:.15g}") for multiple in range(int(until / every) + 2))
        times = [own for own in multiples if own <= until]
    elif times is None or until is not None or every is not None:
        raise TypeError("give either `times`, or `until` and `every`; `trace` gives a path state by state")
    moments = numpy.array(times, dtype=float, ndmin=1)
    is_ordered = numpy.count_nonzero(moments[1:] >= moments[:-1]) == len(moments) - 1
    if not (moments.ndim == 1 and len(moments) and moments[0] >= 0 and moments[-1] < math.inf and is_ordered):
        raise ValueError("`times` must be a list of finite numbers, 0 or more, that do not decrease")
    return moments
