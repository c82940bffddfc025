"""Checking the arguments of the public functions, and documenting the options that they share."""

import datetime
import functools
import inspect
import numbers
import os
import textwrap
import types
import typing
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import Any, ParamSpec, TypeVar

from keycomp.english import listing, nearest
from keycomp.errors import ArgumentError
from keycomp.messages import Fault, Kind
from keycomp.model.comparison import Comparison
from keycomp.model.read_options import NUCLEAR_OPTIONS, READ_OPTIONS
from keycomp.specs import Setting, SettingTable

P = ParamSpec("P")
R = TypeVar("R")

PathLike = str | os.PathLike[str]
DateLike = str | int | datetime.date

_DOCSTRING_WIDTH = 92
_LONGEST_SHOWN = 60
# What a message calls the types of arguments, where their own names would not help.
_TYPE_NAMES = {
    bool: "True or False",
    str: "text",
    int: "a whole number",
    float: "a number",
    Decimal: "a number",
    os.PathLike: "a path",
    datetime.date: "a date",
    Iterable: "a list",
    Mapping: "a dictionary",
    Callable: "a function",
}


def public(*tables: SettingTable) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Mark a public function, whose `**options` are the settings of these tables.

    Each call is then checked. An unknown keyword is refused, a named argument must have the type
    of its annotation, and an option must meet its specification. The function gets only the
    options that were given, already parsed. They are also added to its signature and its
    docstring, so that `help()` shows them.
    """

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        """Return the function with its checks, its whole signature and its whole docstring."""
        named = [
            parameter
            for parameter in inspect.signature(function).parameters.values()
            if parameter.kind is not parameter.VAR_KEYWORD
        ]
        taken = {parameter.name for parameter in named}
        # A setting that is also a named parameter, as `method` is in `evaluate`, is no option.
        settings = [setting for table in tables for setting in table]
        options = SettingTable("", *(setting for setting in settings if setting.key not in taken))
        signature = _signature_with(function, named, options)

        @functools.wraps(function)
        def checked(*args: P.args, **kwargs: P.kwargs) -> R:
            """Check one call's arguments, and call the wrapped function with them as keywords.

            The named ones are checked against their annotations. The others are options, which are
            parsed by their specifications.
            """
            given = _arguments_by_name(function.__qualname__, signature, args, kwargs)
            arguments = {
                parameter.name: _type_checked(function, parameter, given[parameter.name])
                for parameter in named
                if parameter.name in given
            }
            # Retyped, since mypy lets `function` be called only with *args and **kwargs.
            call: Callable[..., R] = function
            return call(**arguments, **options.parse_keywords(given))

        checked.__signature__ = signature  # type: ignore[attr-defined]
        checked.__doc__ = _docstring_with(inspect.getdoc(function) or "", options)
        return checked

    return decorate


def _refusal(kind: Kind, cause: str, *remedies: str) -> ArgumentError:
    return ArgumentError(Fault.of(kind, cause, *remedies))


def _signature_with(
    function: Callable[..., object], named: list[inspect.Parameter], options: SettingTable
) -> inspect.Signature:
    """Return the function's signature with a keyword for each option, instead of **options.

    `help()` then lists the options, and a call with any other keyword does not fit the signature.
    """
    keywords = [
        inspect.Parameter(option.key, inspect.Parameter.KEYWORD_ONLY, default=None)
        for option in options
    ]
    return inspect.signature(function).replace(parameters=[*named, *keywords])


def _docstring_with(docstring: str, options: SettingTable) -> str:
    """Return a numpydoc docstring with the options as its section "Other Parameters".

    The section goes before "Returns", where numpydoc expects it.
    """
    if not options.names:
        return docstring
    section = "\n".join(["Other Parameters", "----------------", *map(_docstring_entry, options)])
    before, heading, after = docstring.partition("Returns\n-------")
    return f"{before.rstrip()}\n\n{section}\n\n{heading}{after}"


def _docstring_entry(option: Setting) -> str:
    """Return an option's entry in a numpydoc docstring."""
    text = option.help
    if option.type.choices:
        text += f" It is one of {listing(option.type.choices)}."
    has_default = option.default not in (None, ())  # () is the default of a list.
    if has_default:
        text += f" If it is not stated anywhere, it is {option.default!r}."
    indent = "    "
    wrapped = textwrap.fill(
        text,
        _DOCSTRING_WIDTH,
        initial_indent=indent,
        subsequent_indent=indent,
        break_on_hyphens=False,
    )
    return f"{option.key} : {option.type.python_name}, optional\n{wrapped}"


def _arguments_by_name(
    name: str, signature: inspect.Signature, args: tuple[object, ...], kwargs: Mapping[str, object]
) -> Mapping[str, object]:
    """Return a call's arguments by their names, or refuse a call that does not fit.

    `name` is the function's. A misspelt keyword gets a remedy, which Python's own TypeError lacks.
    """
    for keyword in kwargs:
        if keyword not in signature.parameters:
            cause = f"keycomp.{name} has no keyword '{keyword}'."
            raise _refusal(Kind.UNKNOWN, cause, _remedy_for_unknown(keyword, name, signature))
    try:
        return signature.bind(*args, **kwargs).arguments
    except TypeError as error:
        cause = f"keycomp.{name} was called wrongly: {error}."
        raise _refusal(Kind.INVALID, cause, f"See help(keycomp.{name}).") from None


def _remedy_for_unknown(keyword: str, name: str, signature: inspect.Signature) -> str:
    """Return advice on a keyword that the public function `name` does not have.

    The likely mistakes are tried in turn: an option of `keycomp.load`, an expanded uncertainty U
    where a standard one is taken, and a misspelling.
    """
    is_for_loading = keyword in READ_OPTIONS or keyword in NUCLEAR_OPTIONS or keyword == "as_of"
    # `diff` calls its two comparisons a and b.
    takes_a_comparison = bool(signature.parameters.keys() & {"comparison", "a"})
    if is_for_loading and takes_a_comparison:
        return f"Give it to keycomp.load, as in keycomp.{name}(keycomp.load(path, {keyword}=...))."
    # "Did you mean 'u'?" would lead the user to pass an expanded uncertainty as a standard one.
    if keyword in ("U", "k") and "u" in signature.parameters:
        if "k" in signature.parameters:
            return "Give an expanded uncertainty as u, together with its coverage factor k."
        return "It takes standard uncertainties as u, so divide U by its coverage factor."
    if match := nearest(keyword, signature.parameters):
        return f"Did you mean '{match}'?"
    return f"See help(keycomp.{name})."


def _type_checked(function: Callable[..., object], parameter: inspect.Parameter, value: Any) -> Any:
    """Return a named argument if it has the type of its annotation, and otherwise refuse it.

    A number that is given for text is returned as text. A refusal names the allowed types in plain
    words, as in "path takes a path, not 3."
    """
    wanted = _classes_of(function, parameter)
    if any(_is_a(value, kind) for kind in wanted):
        return value
    takes_plain_text = str in wanted and os.PathLike not in wanted
    is_number = _is_a(value, float)  # Whole numbers too.
    if takes_plain_text and is_number:
        return str(value)  # A laboratory may be called 7, and a code may be 2019.
    if os.PathLike in wanted:
        wanted.remove(str)  # "A path" says it already.
    names = [_TYPE_NAMES.get(k, f"a keycomp.{k.__name__}") for k in wanted if k is not type(None)]
    alternatives = " or ".join(dict.fromkeys(names))
    shown = repr(value)
    if len(shown) > _LONGEST_SHOWN or "\n" in shown:
        shown = f"a {type(value).__name__}"
    # By its name, since pandas may not be installed.
    is_frame_for_comparison = type(value).__name__ == "DataFrame" and Comparison in wanted
    remedy = "Make a comparison of it with keycomp.from_frame." if is_frame_for_comparison else ""
    raise _refusal(Kind.INVALID, f"{parameter.name} takes {alternatives}, not {shown}.", remedy)


def _classes_of(function: Callable[..., object], parameter: inspect.Parameter) -> list[Any]:
    """Return the classes that a parameter's annotation allows, without their items' types.

    `Iterable[str] | None` gives [Iterable, NoneType]. [object] means that anything will do.
    """
    annotation = parameter.annotation
    if annotation is parameter.empty:  # A method's `self`.
        return [object]
    if isinstance(annotation, str):  # As `from __future__ import annotations` leaves it.
        try:
            annotation = eval(annotation, function.__globals__)
        except NameError:  # Such as Axes, imported only for mypy. The function checks that itself.
            return [object]
    is_union = typing.get_origin(annotation) in (typing.Union, types.UnionType)
    members = typing.get_args(annotation) if is_union else [annotation]
    classes = (
        object if member is Any else typing.get_origin(member) or member for member in members
    )
    return list(dict.fromkeys(classes))


def _is_a(value: object, kind: type) -> bool:
    """Return whether a value can serve as this type. NumPy's scalars serve as Python's do."""
    is_truth_value = type(value).__name__ in ("bool", "bool_")  # Python's or NumPy's.
    if kind is bool:  # 0, 1 and None are common ways to write a truth value.
        return is_truth_value or value is None or isinstance(value, numbers.Integral)
    # To Python a bool is an int, but True must not pass for a number.
    if kind is int:
        return isinstance(value, numbers.Integral) and not is_truth_value
    if kind is float:
        return isinstance(value, numbers.Real | Decimal) and not is_truth_value
    return isinstance(value, kind)
