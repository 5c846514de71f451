"""Makes a gridhull method of a function on arrays."""

from __future__ import annotations

import inspect
import re
import types
import typing
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, NoReturn, overload

from . import protocol
from .answers import Answer, Bounds
from .errors import InputError
from .problem import ArrayProblem
from .protocol import Description, Error, Host, Option, OptionType, Request, Result

Function = Callable[..., Answer | Result]

_THROUGH_HOST = "through_host"
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,63}")
_OPTION_TYPES: dict[Any, OptionType] = {bool: "bool", int: "int", float: "number", str: "text"}
_PARSERS: dict[str, Callable[[str], Any]] = {
    "bool": "true".__eq__,
    "int": int,
    "number": float,
    "text": str,
}


@dataclass(frozen=True)
class Method:
    """A function with what the host needs to know of it. Calling it calls the function."""

    function: Function
    description: Description

    def __call__(self, problem: ArrayProblem, /, **options: Any) -> Answer | Result:
        return self.function(problem, **options)

    def serve(self) -> NoReturn:
        """Answer the host until it ends this process. A plugin's program ends with this call."""
        protocol.serve(self.description, self._run)

    def _run(self, request: Request, host: Host) -> Result:
        reads_network = _THROUGH_HOST not in self.description.features
        problem = ArrayProblem(request, host, reads_network=reads_network)
        options = {
            option.name: _PARSERS[option.type](request.options[option.name])
            for option in self.description.options
            if request.options.get(option.name)
        }
        answer: object = self.function(problem, **options)
        if isinstance(answer, Answer):
            return answer.result(problem)
        if isinstance(answer, Result):
            return answer
        raise Error(
            f"it returned {type(answer).__name__}; return a gridhull.Estimate, Samples or Bounds"
        )


@overload
def method(function: Function, /, **described: Any) -> Method: ...
@overload
def method(**described: Any) -> Callable[[Function], Method]: ...
def method(function: Function | None = None, /, **described: Any) -> Any:
    """Describe a function f(problem, option=default, ...) as a method.

    Its name, the first line of its docstring and its parameters are the method's name, summary and
    options. Annotated[int, "help"] gives an option its help, and Literal["a", "b"] its choices.
    A function that is annotated to return Bounds is a bounding method.

    Keywords replace fields of the Description, as in version="1.2", feeders=False or bounds=True.
    A method takes networks with any feature, unless it lists features, as it must to read
    problem.message.
    """
    if function is None:
        return lambda function: method(function, **described)
    if isinstance(function, Method):
        return Method(function.function, _named(replace(function.description, **described)))
    signature = inspect.signature(function)
    hints = _hints(function)
    name = described.get("name", getattr(function, "__name__", ""))
    bounds = described.get("bounds", hints.get("return") is Bounds)
    parameters = list(signature.parameters.values())
    if not parameters:
        raise InputError(f"{name} must take the problem as its first parameter")
    inferred = Description(
        name=name,
        version="0",
        summary=(inspect.getdoc(function) or name).partition("\n")[0],
        options=_options(name, parameters[1:], hints),
        bounds=bounds,
        unbounded=not bounds,
        features=[_THROUGH_HOST],
    )
    return Method(function, _named(replace(inferred, **described)))


def _named(description: Description) -> Description:
    if not _NAME.fullmatch(description.name):
        raise InputError(
            f"{description.name!r} cannot name a method; use gridhull.method(f, name=...) with a "
            "letter, then letters, digits, - and _"
        )
    return description


def _hints(function: Function) -> dict[str, Any]:
    try:
        return typing.get_type_hints(function, include_extras=True)
    except (NameError, TypeError):  # the defaults still give the options' types
        return {}


def _options(
    name: str, parameters: Sequence[inspect.Parameter], hints: dict[str, Any]
) -> list[Option]:
    options = []
    for parameter in parameters:
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        if parameter.default is parameter.empty:
            raise InputError(f"{name}: the option {parameter.name} needs a default")
        if option := _option(parameter.name, parameter.default, hints.get(parameter.name)):
            options.append(option)
    return options


def _option(name: str, default: Any, hint: Any) -> Option | None:
    """Return a parameter's option, or None if its value cannot be written as one."""
    explanation, choices = name.replace("_", " "), []
    if typing.get_origin(hint) is Annotated:
        hint, explanation = hint.__origin__, str(hint.__metadata__[0])
    if typing.get_origin(hint) in (typing.Union, types.UnionType):
        hint = next(each for each in typing.get_args(hint) if each is not types.NoneType)
    if typing.get_origin(hint) is Literal and isinstance(default, str):
        choices = list(typing.get_args(hint))
    kind = _OPTION_TYPES.get(hint) or _OPTION_TYPES.get(type(default))
    if kind is None:
        return None
    text = "" if default is None else str(default).lower() if kind == "bool" else str(default)
    return Option(name, kind, text, explanation, choices)
