"""Find a function by its name, and call it.

Calling a def runs nothing: it gives an `Invocation`, which the program then ENTERs, so that the def
streams and needs no room on Python's stack. Only when Python code calls a def, as a decorator does,
is it run apart. A def returns its result if it has one, and DEFAULT if it wrote its output.
"""

from collections.abc import Awaitable, Callable, Coroutine, Generator, Iterator, Mapping
from contextvars import ContextVar
from importlib import import_module
from types import CoroutineType, ModuleType
from typing import Any

from talstream.errors import RenderError, did_you_mean
from talstream.kinds import Fragment
from talstream.program import ops
from talstream.program.builder import Builder, unplaced
from talstream.program.operands import DEFAULT, MISSING, Primitive, primitive
from talstream.program.routine import Program, Routine
from talstream.runtime.state import State
from talstream.runtime.tatl.values import Builtin, Function, is_awaitable

SUFFIX = ".tatl"
WHOLE = "html"  # the def that every template is
GIVEN = "%%given"  # the variable for all that was passed to a def
RETURNED = "%%returned"

BUILTINS: dict[str, Builtin] = {}  # functions.py fills it

# The render that is calling Python code, for a def that this code calls in its turn.
RENDERING: ContextVar[State | None] = ContextVar("rendering", default=None)


class Invocation:
    __slots__ = ("_given", "_routine")

    def __init__(self, routine: Routine, given: Mapping[str, Any]) -> None:
        self._routine = routine
        self._given = given


class Variables(Mapping[str, Any]):
    """What `use` passes on: the variables of its def, then all that this def was given.

    Copying them would cost each `use` their number, so they are read when they are asked for. The
    def that is called binds its own in the same cells, so it has those kept first.
    """

    def __init__(self, runtime: State) -> None:
        self._runtime = runtime
        self._facts = runtime.routine.facts
        self._outer = given_to(runtime)
        self._kept: dict[str, Any] = {}
        self.has_data = has_data(runtime)

    def get(self, name: str, default: Any = None) -> Any:
        found, level = MISSING, self
        while name not in level._kept:
            if name in level._facts["variables"]:
                found = level._runtime.get(level._facts["prefix"] + name)
            if found is not MISSING:
                return found
            if not isinstance(level._outer, Variables):
                return level._outer.get(name, default)
            level = level._outer
        return default if level._kept[name] is MISSING else level._kept[name]

    def keep(self, names: Mapping[str, None]) -> None:
        self._kept = {name: self.get(name, MISSING) for name in names}

    def __getitem__(self, name: str) -> Any:
        if (found := self.get(name, MISSING)) is MISSING:
            raise KeyError(name)
        return found

    def __iter__(self) -> Iterator[str]:
        return filter(self.__contains__, dict.fromkeys([*self._facts["variables"], *self._outer]))

    def __len__(self) -> int:
        return sum(1 for _ in self)


class Macro(Function):
    """A def."""

    __slots__ = ("__dict__", "__weakref__", "_routine")

    def __init__(self, routine: Routine) -> None:
        self._routine = routine
        self.__name__ = self.__qualname__ = routine.facts["name"]

    def __call__(self, *arguments: Any) -> Any:
        return invoke(rendering(), self, *arguments)


class Decorated(Function):
    """What a def's filters made of it. It takes the def's parameters."""

    __slots__ = ("_function", "_routine")

    def __init__(self, function: Any, routine: Routine) -> None:
        self._function = function
        self._routine = routine

    def __call__(self, *arguments: Any) -> Any:
        return invoke(rendering(), self._function, *arguments)


class Later:
    """An awaitable that, unlike a coroutine, a sync render can refuse without a warning."""

    def __init__(self, start: Callable[[], Awaitable[Any]]) -> None:
        self._start = start

    def __await__(self) -> Generator[Any, None, Any]:
        return self._start().__await__()


class Resumed:
    """The coroutine of a call. It may call defs too, and a cache may hand it out again."""

    def __init__(self, runtime: State, coroutine: Coroutine[Any, Any, Any]) -> None:
        self._runtime: State | None = runtime
        self._coroutine = coroutine
        self._result: Any = MISSING

    def __await__(self) -> Generator[Any, None, Any]:
        if self._result is MISSING:
            outer = RENDERING.get()
            RENDERING.set(self._runtime)
            try:
                self._result = yield from self._coroutine.__await__()
            finally:
                RENDERING.set(outer)
                self._runtime = None
        return self._result

    def __del__(self) -> None:
        self._coroutine.close()  # a sync render has refused it


def rendering() -> State:
    runtime = RENDERING.get()
    if runtime is None:
        raise RenderError("a def can be called only while the function that it was given to runs")
    return runtime


# Finding


def defined(runtime: State, program: Program, name: str) -> Any:
    """The def of that name, or None. Its filters are applied once for the template."""
    found = program.cache.get(("def", name))
    if found is None and (routine := program.facts["defs"].get(name)):
        found = Macro(routine)
        if decorating := routine.facts.get("decorating"):
            found = Decorated(
                runtime.call(decorating, Invocation(decorating, {".": found})), routine
            )
        found = program.cache.setdefault(("def", name), found)
    return found


@primitive("tatl.free", runtime=True)
def free(runtime: State, name: str, passed_on: bool, strict: bool) -> Any:
    """What a name means where it is no variable. Only one that is `passed_on` can be a filter."""
    program = runtime.routine.program
    options = program.options
    found = None if name == WHOLE else defined(runtime, program, name)
    if found is None:
        found = options.globals.get(name, MISSING)
    if found is MISSING and name == "options" and has_data(runtime):
        found = runtime.data
    if found is MISSING and passed_on:
        found = BUILTINS.get(name, MISSING)
        if function := options.filters.get(name):
            found = Builtin(lambda runtime, *arguments: invoke(runtime, function, *arguments), True)
    if found is MISSING and strict:
        known = [*given_to(runtime), *runtime.routine.facts["variables"]]
        raise RenderError(f"the name {name!r} is not defined{did_you_mean(name, known)}")
    return None if found is MISSING else found


@primitive("tatl.callee", runtime=True)
def callee(runtime: State, variable: Any, named: tuple[str, bool]) -> Any:
    """The function that a name means, as a filter or in a call."""
    name, is_filter = named
    program = runtime.routine.program
    options = program.options
    if is_filter and name in options.filters:
        return options.filters[name]
    if callable(variable) or type(variable) is Builtin:
        return variable
    if (found := defined(runtime, program, name)) is not None:
        return found
    for functions in (options.filters, options.globals, BUILTINS):
        if callable(found := functions.get(name)) or type(found) is Builtin:
            return found
    advice = did_you_mean(name, [*program.facts["defs"], *options.filters, *BUILTINS])
    if program.facts.get("one_pass"):
        advice = " so far; in one pass, a def must come before its use"
    raise RenderError(f"there is no def or function {name!r}{advice}")


@primitive("tatl.external", runtime=True)
def external(runtime: State, module: str, name: str) -> Any:
    owner = runtime.routine.program.owner
    allowed = owner.program.options.modules
    if module in allowed:
        return member(allowed[module] if isinstance(allowed, Mapping) else module, module, name)
    program = owner.program.find(module + SUFFIX).program
    found = defined(runtime, program, name) if "defs" in program.facts else None
    if found is None:
        advice = did_you_mean(name, program.macros)
        raise RenderError(f"{module}{SUFFIX} has no def {name!r}{advice}")
    return found


def member(module: Any, called: str, name: str) -> Any:
    module = import_module(module) if isinstance(module, str) else module
    if isinstance(module, Mapping):
        found = module.get(name, MISSING)
    else:
        found = MISSING if name.startswith("_") else getattr(module, name, MISSING)
    if found is MISSING or isinstance(found, ModuleType):
        raise RenderError(f"the module {called} has nothing called {name!r} for templates")
    return found


# Calling


def call(runtime: State, function: Any, *arguments: Any) -> Any:
    """The result, or an Invocation."""
    if type(function) is Macro:
        parameters = function._routine.facts["parameters"]
        if len(arguments) > len(parameters):
            raise RenderError(
                f"{function.__name__}({', '.join(parameters)}) is given {len(arguments)} arguments"
            )
        return Invocation(function._routine, dict(zip(parameters, arguments, strict=False)))
    if type(function) is Builtin:
        run = function._function
        return run(runtime, *arguments) if function._needs_runtime else run(*arguments)
    if not callable(function):
        found = "null" if function is None else f"a {type(function).__name__}"
        raise RenderError(f"only a def or a function can be called, and this is {found}")
    token = RENDERING.set(runtime)
    try:
        result = function(*arguments)
    finally:
        RENDERING.reset(token)
    return Resumed(runtime, result) if type(result) is CoroutineType else result


def invoke(runtime: State, function: Any, *arguments: Any) -> Any:
    """Call from Python. A def that has to wait gives an awaitable."""
    result = call(runtime, function, *arguments)
    if type(result) is not Invocation:
        return result
    result = runtime.call(EVALUATING[result._routine.program.markup], result)
    return Resumed(runtime, result) if type(result) is CoroutineType else result


@primitive("tatl.use", runtime=True)
def use(runtime: State, function: Any, variables: Mapping[str, Any]) -> Any:
    """Call, finding each parameter among the variables."""
    if type(function) is Macro:
        return Invocation(function._routine, variables)
    if type(function) is Decorated:
        arguments = [variables.get(n, MISSING) for n in function._routine.facts["parameters"]]
        while arguments and arguments[-1] is MISSING:
            arguments.pop()
        return call(runtime, function, *arguments)
    from inspect import Parameter, signature

    try:
        wanted = signature(function).parameters.values()
    except (TypeError, ValueError):
        return call(runtime, function, variables.get("inner"))
    arguments = [
        variables.get(each.name, None if each.default is Parameter.empty else each.default)
        for each in wanted
        if each.kind in (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
    ]
    return call(runtime, function, *arguments)


def given_to(runtime: State) -> Mapping[str, Any]:
    """All that was passed to the running def, if it takes any name."""
    facts = runtime.routine.facts
    if not facts["open"]:
        return {}
    given: Mapping[str, Any] = runtime.get(GIVEN) if facts["prefix"] else runtime.data
    return given


def has_data(runtime: State) -> bool:
    """Whether the running def sees the names that were given to the render."""
    given = given_to(runtime)
    return given.has_data if isinstance(given, Variables) else given is runtime.data


variables = Primitive("tatl.variables", Variables, runtime=True)


@primitive("tatl.receive", runtime=True)
def receive(runtime: State, value: Any, names: tuple[str, ...]) -> tuple[Any, ...]:
    """What a def was given, then each of its parameters. Rendered on its own, it gets the data."""
    given = value._given if type(value) is Invocation else runtime.data
    if type(given) is Variables:
        given.keep(runtime.routine.facts["variables"])
    return given, *[given.get(name, MISSING) for name in names]


@primitive("tatl.outcome")
def outcome(output: Any, returned: Any) -> Any:
    return output if returned is DEFAULT else returned


CALL = Primitive("tatl.call", call, runtime=True)
IS_INVOCATION = Primitive("tatl.is_invocation", lambda value: type(value) is Invocation)
FRAGMENT = Primitive("tatl.fragment", Fragment)


def collect(builder: Builder) -> None:
    """End a CAPTURE. Plain text has no markup to mark."""
    builder.emit(ops.COLLECT)
    if builder.program.markup != "text":
        builder.apply(FRAGMENT)


def evaluate_invocation(builder: Builder) -> None:
    """Emit what runs an Invocation for its value."""
    builder.emit(ops.BIND, RETURNED)
    builder.emit(ops.CAPTURE)
    builder.emit(ops.ENTER)
    builder.emit(ops.STORE, RETURNED)
    collect(builder)
    builder.emit(ops.PUSH)
    builder.emit(ops.LOAD, RETURNED, None)
    builder.apply(outcome, operands=2)
    builder.emit(ops.UNBIND)


def evaluating(markup: str) -> Routine:
    builder = unplaced(markup)
    evaluate_invocation(builder)
    builder.emit(ops.RETURN)
    return builder.routine


def waiting() -> Routine:
    builder = unplaced("text")
    builder.emit(ops.PUSH)
    builder.apply(outcome, operands=2)
    builder.emit(ops.RETURN)
    return builder.routine


async def settled(runtime: State, value: Any) -> Any:
    """The machine does the waiting, since it remembers the result of each coroutine."""
    return await runtime.call(WAITING, value) if is_awaitable(value) else value


WAITING = waiting()
EVALUATING = {markup: evaluating(markup) for markup in ("html", "xml", "text")}
