"""Decides what a call in the user's code runs.

The user's own functions run as they are. Others get a symbolic value only if they are known to use nothing
but its operators, or have a model here. That is what keeps a value from being made concrete unnoticed.
"""

from __future__ import annotations

import copy
import dataclasses
import functools
import inspect
import operator
import sys
from collections import OrderedDict, defaultdict, deque
from collections.abc import Callable
from types import (
    BuiltinFunctionType,
    FunctionType,
    GeneratorType,
    MethodDescriptorType,
    MethodType,
    MethodWrapperType,
    ModuleType,
)
from typing import Any, cast, get_origin

from sabs.explore.heap.paths.symbolic_path import refuse, running
from sabs.explore.heap.user_code import HOOKS, is_user_class
from sabs.explore.heap.values import text_formatting
from sabs.explore.heap.values.hash_containers import Dict, HashSet, is_plain_key, matching_key, unordered
from sabs.explore.heap.values.input_cells import MISSING
from sabs.explore.heap.values.introspection import class_of, identical, is_concrete, is_instance
from sabs.explore.heap.values.opaque_values import About, Identity, Opaque, sketch_of
from sabs.explore.heap.values.proxies import (
    Proxy,
    cell_of,
    exact_class,
    known,
    length,
    resolved,
    special,
    store,
)
from sabs.explore.heap.values.sequences import Range, clamped, make_range, position
from sabs.explore.heap.values.symbolic_integers import SymbolicInt, python_hash

# The stand-ins, and the `old` of a contract, are defined in the packages beside and above this one.
_OWN_MODULES = __name__.rsplit(".", 2)[0] + "."
# These use only the operators of what they are given.
_TRANSPARENT = (
    super, list, tuple, reversed, enumerate, zip, iter, abs, divmod, pow, round, bool, slice, object, deque,
    issubclass, OrderedDict, defaultdict, dataclasses.fields, functools.partial,
    operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne, operator.not_, operator.neg,
    operator.add, operator.sub, operator.mul, operator.floordiv, operator.attrgetter, operator.itemgetter,
)  # fmt: skip
_TRANSPARENT_MODULES = ("heapq", "bisect", "itertools", "contextlib", "collections.abc")
_TRANSPARENT_OWNERS = (list, tuple, deque, dict, set, frozenset, Dict, HashSet, GeneratorType, BaseException)
# The same arguments give these the same result, and they touch nothing outside.
_PURE_MODULES = (
    "builtins", "math", "cmath", "operator", "functools", "collections", "re", "string", "textwrap", "enum", "abc",
    "dataclasses", "typing", "types", "copy", "fractions", "decimal", "json", "statistics", "struct", "numbers",
)  # fmt: skip
_REPORTS = ("debug", "info", "warning", "warn", "error", "exception", "critical", "log")
_FUNCTIONS = (type, FunctionType, MethodType, BuiltinFunctionType, MethodDescriptorType, functools.partial)
_IMPURE = (input, open, eval, exec, globals, locals, breakpoint, __import__)


def callee(function: Any) -> Any:
    if running.importing:
        return function
    running.path.step()
    function = resolved(function)
    kind = type(function)
    inner = function.__func__ if kind is MethodType else function
    if type(inner) is FunctionType and (
        HOOKS in inner.__globals__ or str(inner.__globals__.get("__name__")).startswith(_OWN_MODULES)
    ):
        return function
    if kind in (Proxy, Opaque, SymbolicInt) or is_user_class(kind):
        return function
    model = _MODELS.get(id(function))
    if model is not None:
        return model
    cls = get_origin(function) or function
    if issubclass(type(cls), type) and (is_user_class(cls) or issubclass(cls, BaseException)):
        return function
    if kind is functools.partial:
        return functools.partial(callee(function.func), *function.args, **function.keywords)
    if hasattr(type(inner), "cache_clear"):
        return functools.partial(_cached, inner, *([function.__self__] if kind is MethodType else []))
    return _library_function(function) if callable(function) else function


def _library_function(function: Any) -> Any:
    name, owner = getattr(function, "__name__", type(function).__name__), getattr(function, "__self__", None)
    model = _method_model(function, owner, name)
    if model is not None:
        return model
    module = _module_of(function, owner)
    if owner is sys.stdout and name in ("write", "flush"):
        return _write if name == "write" else function
    if module in ("logging", "warnings") and name in (*_REPORTS, "getLogger"):
        return functools.partial(
            _on_concrete_values if name == "getLogger" else _report, function, f"`{name}`"
        )
    if module == "logging" and name == "isEnabledFor":
        running.path.assume("logging is taken to be set up as the import left it")
        return function
    if issubclass(type(owner), _TRANSPARENT_OWNERS):
        return _with_keys(function) if name == "sort" else function
    if module in _TRANSPARENT_MODULES or type(function) in (operator.attrgetter, operator.itemgetter):
        return _with_keys(function)
    label = f"`{name}`" if module == "builtins" else f"`{module}.{name}`"
    if module.partition(".")[0] not in _PURE_MODULES or any(function is each for each in _IMPURE):
        refuse(f"the call of {label}, which may depend on or change the world outside")
    return functools.partial(_on_concrete_values, function, label)


def _module_of(function: Any, owner: Any) -> str:
    """Where its code is from, whatever `functools.wraps` says. `_heapq` counts as `heapq`."""
    function = getattr(function, "__func__", function)
    if type(function) is FunctionType:
        return str(function.__globals__.get("__name__")).lstrip("_")
    if owner is None or type(owner) is ModuleType:
        holder = getattr(function, "__objclass__", function)
    else:
        holder = owner if issubclass(type(owner), type) else type(owner)
    return str(getattr(holder, "__module__", None) or type(holder).__module__).lstrip("_")


def _on_concrete_values(function: Any, label: str, /, *arguments: Any, **named: Any) -> Any:
    # Only an input that can be no object is decided for the sake of such a call.
    given = [
        resolved(each) if type(each) is Proxy and not cell_of(each).classes else known(each)
        for each in arguments
    ]
    if not is_concrete(given, named, stand_ins=(Dict, HashSet)):
        refuse(f"the call of {label} on symbolic values")
    return function(*given, **named)


def _method_model(method: Any, owner: Any, name: str) -> Any:
    kind = type(owner)
    if kind is Proxy and type(method) is MethodWrapperType:
        models = {"__setattr__": functools.partial(store, owner), "__init__": method}
        return models.get(name) or refuse(f"`object.{name}` on an input")
    if kind is str and name in ("format", "join"):
        return functools.partial(
            text_formatting.formatted if name == "format" else text_formatting.joined, owner
        )
    if kind in (list, deque) and name in ("pop", "insert"):
        return lambda *given: method(*[clamped(each, len(owner)) for each in given[:1]], *given[1:])
    if kind in (list, deque) and name == "index":
        return functools.partial(position, owner)
    if kind is deque and name == "remove":
        return lambda value: owner.__delitem__(position(owner, value))
    if kind is dict and name == "get":
        return functools.partial(_get, owner)
    inherited = is_user_class(kind) and type(method) is MethodWrapperType
    if name in ("__init__", "__setattr__", "__new__") and (inherited or _is_of_object_or_exception(method)):
        return method
    return None


def _is_of_object_or_exception(method: Any) -> bool:
    cls = getattr(method, "__objclass__", getattr(method, "__self__", None))
    return cls is object or (type(cls) is type and issubclass(cls, BaseException))


def _get(table: dict[Any, Any], key: Any, default: Any = None, /) -> Any:
    key = resolved(key)
    return table.get(key if is_plain_key(key) else matching_key(table, key), default)


def _with_keys(function: Any, *, is_unordered: bool = False) -> Any:
    """For a function that calls what it is given."""

    def guarded(value: Any) -> Any:
        if type(value) in _FUNCTIONS and not (type(value) is type and issubclass(value, BaseException)):
            return _guard(value)
        return unordered(value) if is_unordered else value

    def call(*arguments: Any, **named: Any) -> Any:
        if named.get("key") is not None:
            return function(*arguments, **named | {"key": guarded(named["key"])})
        return function(*map(guarded, arguments), **named)

    return call


def _guard(function: Any) -> Callable[..., Any]:
    return lambda *arguments, **named: callee(function)(*arguments, **named)


def _cached(wrapper: Any, /, *arguments: Any, **named: Any) -> Any:
    """`functools.cache`, which would hash its arguments."""
    results, key = running.path.caches.setdefault(wrapper, Dict()), (arguments, tuple(named.items()))
    if key not in results:
        results[key] = callee(wrapper.__wrapped__)(*arguments, **named)
    return results[key]


def _silence(*_: object, **__: object) -> None:
    return None


def _report(function: Any, label: str, /, *arguments: Any, **named: Any) -> None:
    """`logging` hides the errors in making a message, but not those in its own arguments."""
    category = resolved(inspect.signature(function).bind(*arguments, **named).arguments.get("category"))
    if category is not None and not (issubclass(type(category), type) and issubclass(category, Warning)):
        raise TypeError("category must be a Warning subclass")
    if label == "`log`" and arguments and not is_instance(arguments[0], int):
        raise TypeError("level must be an integer")
    if not named.keys() <= {"exc_info", "stack_info", "stacklevel", "msg", "message", "category"}:
        running.path.assume(f"the keyword arguments of {label} are taken to be valid")


def _write(text: Any, /) -> Any:
    text = resolved(text)
    if type(text) is not Opaque:
        return sys.stdout.write(text)
    text_formatting.joined("", [text])
    return Opaque(About("the length of text made from symbolic values", int))


def _print(*values: Any, file: Any = None, **options: Any) -> None:
    if resolved(file) is not None and file is not sys.stdout:
        refuse("`print` to a file")
    given = {name: resolved(value) for name, value in options.items()}
    for name, value in given.items():
        if type(value) is Opaque:
            given[name] = sketch_of(text_formatting.joined("", [value]))
    print(**given)
    for value in values:
        text_formatting.text_of(value)


def _by_name(function: Any, value: Any, name: Any, /, *rest: Any) -> Any:
    """`getattr` and its kin."""
    name = resolved(name)
    if type(name) is Opaque:
        refuse(f"`{function.__name__}` with a name that is not known")
    if type(resolved(value)) is Proxy and name == "__class__" and function is getattr:
        return class_of(value)
    return function(value, name, *rest)


def _id(value: Any, /) -> Identity:
    value = resolved(value)
    if type(value) in (SymbolicInt, Opaque) or (issubclass(type(value), tuple) and not is_concrete(value)):
        refuse("`id` of a value that may be the same object as an equal one")
    if type(value) is Proxy:
        cell_of(value).assume_known_class()
    return Identity(value)


def _int(*arguments: Any, **named: Any) -> Any:
    if len(arguments) == 1 and not named:
        value = resolved(arguments[0])
        return +value if type(value) is SymbolicInt else int(value)
    return _on_concrete_values(int, "`int`", *arguments, **named)


def _str(*arguments: Any, **named: Any) -> Any:
    if len(arguments) == 1 and not named:
        return text_formatting.text_of(arguments[0])
    return _on_concrete_values(str, "`str`", *arguments, **named)


def _hash(value: Any, /) -> Any:
    value = resolved(value)
    if type(value) is SymbolicInt:
        return python_hash(value, sys.hash_info.modulus)
    if type(value) not in (int, bool):
        refuse("`hash` of anything but an integer")
    return hash(value)


def _next(iterator: Any, /, *default: Any) -> Any:
    if any(iterator is each for each in running.lasting_iterators):
        refuse("`next` on an iterator that outlives the call")
    return next(iterator, *default)


def _set_attribute(target: Any, name: str, value: Any, /) -> None:
    target = resolved(target)
    (store if type(target) is Proxy else object.__setattr__)(target, name, value)


def _copy(value: Any, /) -> Any:
    value, method = special(value, "__copy__")
    if type(value) is not Proxy:
        is_atom = type(value) in (SymbolicInt, Range)
        return value if is_atom else value.copy() if type(value) in (Dict, HashSet) else copy.copy(value)
    if method is not None:
        return method()
    cls, cell = exact_class(value), cell_of(value)
    twin: object = object.__new__(cls)
    for name in (*cell.inputs.schema.fields(cls), *cell.written):
        if (field := getattr(value, name, MISSING)) is not MISSING:
            object.__setattr__(twin, name, field)
    return twin


def _replace(value: Any, /, **changes: Any) -> Any:
    return dataclasses.replace(_copy(value) if type(resolved(value)) is Proxy else resolved(value), **changes)


def _exit(status: Any = None, /) -> None:
    running.path.deliberate.append(SystemExit(status))
    raise running.path.deliberate[-1]


_MODELS: dict[int, Any] = {
    id(function): model
    for function, model in (
        *((function, function) for function in _TRANSPARENT),
        *(
            (function, _with_keys(function, is_unordered=True))
            for function in (min, max, sorted, sum, any, all)
        ),
        *((function, _with_keys(function)) for function in (map, filter, functools.reduce)),
        (len, length),
        (isinstance, is_instance),
        (type, lambda value, *rest: type(value, *rest) if rest else class_of(value)),
        (id, _id),
        *((each, functools.partial(_by_name, each)) for each in (getattr, setattr, hasattr, delattr)),
        (operator.is_, identical),
        (operator.is_not, lambda a, b: not identical(a, b)),
        (range, make_range),
        (dict, Dict),
        (set, HashSet),
        (int, _int),
        (str, _str),
        (repr, lambda value, /: text_formatting.text_of(value, as_repr=True)),
        (format, text_formatting.format_of),
        (print, _print),
        (hash, _hash),
        (next, _next),
        (object.__setattr__, _set_attribute),
        (copy.copy, _copy),
        (dataclasses.replace, _replace),
        (cast, lambda _, value: value),
        (sys.exit, _exit),
        (sys.setrecursionlimit, _silence),
    )
}
