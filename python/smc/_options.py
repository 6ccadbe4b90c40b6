"""Keywords, and the words of the command line that they stand for."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

import numpy

File: TypeAlias = "str | os.PathLike[str]"
Constant: TypeAlias = "bool | int | float | str"


class Reading(TypedDict, total=False):
    """What a model means."""

    scale: float
    scheduler: File
    deadlock: Literal["stay", "stop", "error"]


class Sampling(Reading, total=False):
    max_steps: int
    threads: int


class Judging(TypedDict, total=False):
    """The methods that need no model."""

    method: str
    samples: int
    width: float
    relative_width: float
    confidence: float
    min_samples: int
    max_reward: float
    mean_bound: float
    alpha: float
    beta: float
    indifference: float
    prior: Sequence[float]
    bayes_factor: float
    timeout: float
    report: File
    junit: File


class Checking(Sampling, Judging, total=False):
    seed: int | None
    max_states: int
    score: str
    levels: Sequence[float]
    particles: int
    keep: int
    runs: int
    bias: Mapping[str, float]
    repeat: int
    compare: bool
    find: Mapping[str, tuple[float, float]]
    checkpoint: File
    save_scheduler: File


class Tracing(Sampling, total=False):
    seed: int | None
    until: float
    steps: int
    every: float
    show: str | Sequence[str]
    paths: int
    path: int
    witness: bool
    counterexample: bool
    report: File


def check_keywords(options: Iterable[str], known: Any) -> None:
    for name in options:
        if name not in known.__annotations__:
            raise TypeError(f"unexpected keyword argument '{name}'; there are {', '.join(sorted(known.__annotations__))}")


def text_of(value: object) -> str:
    """One value, as the command line writes it."""
    value = value.item() if isinstance(value, numpy.generic | numpy.ndarray) and value.ndim == 0 else value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, int | float | str):
        return str(value)
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    raise TypeError(f"expected one number, truth value or text, not {type(value).__name__}")


def words_of(options: Mapping[str, Any]) -> list[str]:
    words = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if value is None or value is False:
            continue
        if value is True:
            words.append(flag)
        elif isinstance(value, Mapping):
            words += [f"{flag}={key}={':'.join(map(text_of, numpy.atleast_1d(own)))}" for key, own in value.items()]
        else:
            words += [f"{flag}={text_of(own)}" for own in (value if numpy.ndim(value) else [value])]
    return words


def constant_words(constants: Mapping[str, object]) -> list[str]:
    return [f"--const={name}={text_of(value)}" for name, value in constants.items()]


_QUANTITY = re.compile(r"\s*((first|at|highest|lowest|integral)\s*\(|R\s*(\{[^}]*\})?\s*\[)")
_NAME = r""""[^"]*"\s*(:|$)|\w+\s*$"""
_THRESHOLD = r"((P|R|S|T)(min|max)?|mean|sd|quantile)\b[^[&|]*[<>][^[&|]*(?<!\s[UFGWR])\["
_PROPERTY = re.compile(rf"\s*({_NAME}|.*=\s*\?|{_THRESHOLD})", re.DOTALL)


def as_property(text: str) -> str:
    """A quantity or a formula as the property that asks for its mean. A property, or the name of one, stays as it is."""
    if _QUANTITY.match(text):
        return f"mean=? [ {text} ]"
    return text if _PROPERTY.match(text) else f"P=? [ {text} ]"
