# cython: binding=False, always_allow_keywords=False, optimize.unpack_method_calls=False
"""Find a function by its name, and call it.

Calling a def runs nothing: it gives an `Invocation`, which the program then ENTERs, so that the def
streams and needs no room on Python's stack. Only when Python code calls a def, as a decorator does,
is it run apart. A def returns its result if it has one, and DEFAULT if it wrote its output.
"""

from collections.abc import Callable, Coroutine, Generator, Iterator, Mapping
from contextvars import ContextVar
from functools import partial
from importlib import import_module
from types import BuiltinFunctionType, CoroutineType
from typing import Any

from talstream.errors import RenderError, TemplateNotFound, did_you_mean
from talstream.kinds import kind_behind
from talstream.program import ops
from talstream.program.builder import Builder, unplaced
from talstream.program.operands import DEFAULT, MISSING, REQUIRED, Primitive
from talstream.program.routine import Callee, Program, Routine
from talstream.runtime.state import State
from talstream.runtime.tatl import values
from talstream.runtime.tatl.values import Builtin, Function
from talstream.runtime.values import is_awaitable

SUFFIX = ".tatl"
WHOLE = "html"  # the def that every template is
GIVEN = "%%given"  # the variable for all that was passed to a def
RETURNED = "%%returned"

NAMELESS = "tatl.nameless"  # in a program's cache: the names that are no def and no global
HANDED_OUT = "tatl.handed_out"  # in a render's memo, once a def has been taken as a value
INVOKED = REQUIRED  # no value is ever this
LENIENT = [values.traversal(restricted, False) for restricted in (False, True)]

# functions.py fills these. The names of the second are too common to mean a function as a value.
BUILTINS: dict[str, Builtin] = {}
FORMATS: dict[str, Builtin] = {}

# The render that is calling Python code, for a def that this code calls in its turn.
RENDERING: ContextVar[State | None] = ContextVar("rendering", default=None)


class Invocation(Callee):
    def __init__(self, routine: Routine, given: Any) -> None:
        self.routine = routine
        self.given = given


class Variables:
    """What `use` passes on: the variables of its def, then all that this def was given.

    Copying them would cost each `use` their number, so they are read when they are asked for. The
    def that is called binds its own in the same cells, so it has those kept first.
    """

    def __init__(self, runtime: State) -> None:
        self.runtime = runtime
        self.facts = runtime.routine.facts
        self.outer = given_to(runtime)
        self.kept: dict[str, Any] = {}
        self.has_data = has_data(runtime)

    def get(self, name: str, default: Any) -> Any:
        found, level = MISSING, self
        while name not in level.kept:
            if name in level.facts["variables"]:
                found = level.runtime.get(level.facts["prefix"] + name)
            if found is not MISSING:
                return found
            if type(level.outer) is not Variables:
                return level.outer.get(name, default)
            level = level.outer
        return default if level.kept[name] is MISSING else level.kept[name]

    def __iter__(self) -> Iterator[str]:
        return iter([*self.facts["variables"], *self.outer])


class Macro(Function):
    """A def."""

    __slots__ = ("__dict__", "__weakref__", "_routine")

    def __init__(self, routine: Routine) -> None:
        self._routine = routine
        self.__name__ = self.__qualname__ = routine.facts["name"]

    def __call__(self, *arguments: Any) -> Any:
        return invoke(rendering(), self, arguments)


class Decorated(Function):
    """What a def's filters made of it. It takes the def's parameters."""

    __slots__ = ("_function", "_routine")

    def __init__(self, function: Any, routine: Routine) -> None:
        self._function = function
        self._routine = routine

    def __call__(self, *arguments: Any) -> Any:
        return invoke(rendering(), self._function, arguments)


class Later:
    """An awaitable that, unlike a coroutine, a sync render can refuse without a warning."""

    def __init__(self, start: Callable[..., Any], *arguments: Any) -> None:
        self._start = partial(start, *arguments)

    def __await__(self) -> Any:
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
            runtime.memo[HANDED_OUT] = True
            found = Decorated(
                runtime.call(decorating, Invocation(decorating, {".": found})), routine
            )
        found = program.cache.setdefault(("def", name), found)
    return found


def call_users(function: Any, runtime: State, *arguments: Any) -> Any:
    return invoke(runtime, function, arguments)


def free(runtime: State, name: str, passed_on: bool, strict: bool) -> Any:
    """What a name means where it is no variable. Only one that is `passed_on` can be a filter."""
    program = runtime.routine.program
    if not (passed_on or strict) and name in program.cache.get(NAMELESS, ()):
        return None
    options = program.options
    found = None if name == WHOLE else defined(runtime, program, name)
    if found is None:
        found = options.globals.get(name, MISSING)
    else:
        runtime.memo[HANDED_OUT] = True
    if found is MISSING and name == "options" and has_data(runtime):
        found = runtime.data
    if found is MISSING and name != "options" and not program.facts.get("one_pass"):
        program.cache.setdefault(NAMELESS, set()).add(name)
    if found is MISSING and passed_on:
        found = BUILTINS.get(name, MISSING)
        if function := options.filters.get(name):
            found = Builtin(name, 0, None, partial(call_users, function))
    if found is MISSING and strict:
        known = [*given_to(runtime), *runtime.routine.facts["variables"]]
        raise RenderError(f"the name {name!r} is not defined{did_you_mean(name, known)}")
    return None if found is MISSING else found


def callee(runtime: State, variable: Any, named: tuple[str, bool]) -> Any:
    """The function that a name means, as a filter or in a call."""
    program = runtime.routine.program
    if variable is None:
        if (found := program.cache.get(named)) is None:
            found = program.cache[named] = function_named(runtime, program, None, named)
        return found
    return function_named(runtime, program, variable, named)


def function_named(runtime: State, program: Program, variable: Any, named: Any) -> Any:
    (name, is_filter), options = named, program.options
    if is_filter and name in options.filters:
        return options.filters[name]
    if values.is_function(variable):
        return variable
    if (found := defined(runtime, program, name)) is not None:
        return found
    for functions in (options.filters, options.globals, BUILTINS, FORMATS):
        if values.is_function(found := functions.get(name)):
            return found
    advice = did_you_mean(name, [*program.facts["defs"], *options.filters, *BUILTINS, *FORMATS])
    if program.facts.get("one_pass"):
        advice = " so far; in one pass, a def must come before its use"
    raise RenderError(f"there is no def or function {name!r}{advice}")


def external(runtime: State, module: str, name: str) -> Any:
    """A def of the template of that name; or else what the module has, if it is allowed."""
    program = runtime.routine.program
    known = runtime.memo if program.options.auto_reload else program.cache
    key, allowed = ("tatl.external", program, module), program.options.modules
    if (sibling := known.get(key, MISSING)) is MISSING:
        try:
            sibling = program.find(module + SUFFIX).program
        except TemplateNotFound as error:
            if module not in allowed:
                error.message += f"; if {module} is a Python module, allow it in modules="
                raise
            sibling = None
        known[key] = sibling
    if sibling and "defs" in sibling.facts and (found := defined(runtime, sibling, name)):
        runtime.memo[HANDED_OUT] = True
        return found
    if module not in allowed:
        advice = did_you_mean(name, sibling.macros)
        raise RenderError(f"{module}{SUFFIX} has no def {name!r}{advice}")
    if (owner := known.get((*key, "module"))) is None:
        owner = allowed[module] if isinstance(allowed, Mapping) else module
        owner = known[(*key, "module")] = import_module(owner) if isinstance(owner, str) else owner
    if kind_behind(owner).mapping:
        found = owner.get(name, MISSING)
    else:
        found = MISSING if name.startswith("_") else getattr(owner, name, MISSING)
    if found is MISSING or kind_behind(found).module:
        raise RenderError(f"the module {module} has nothing called {name!r} for templates")
    return found


# Calling


def call(runtime: State, function: Any, arguments: tuple[Any, ...]) -> Any:
    """The result, or an Invocation."""
    if type(function) is BuiltinFunctionType and not arguments:  # as most methods are
        return function()
    if type(function) is Macro:
        parameters = function._routine.facts["parameters"]
        if len(arguments) > len(parameters):
            raise RenderError(
                f"{function.__name__}({', '.join(parameters)}) is given {len(arguments)} arguments"
            )
        return Invocation(
            function._routine, {parameters[at]: each for at, each in enumerate(arguments)}
        )
    if type(function) is Builtin:
        name, least, most, run = function.implementation
        count = len(arguments)
        if count < least or (most is not None and count > most):
            wanted = " or ".join(map(str, range(least, (most or least) + 1)))
            raise RenderError(f"{name} takes {wanted} argument{'s' * (most != 1)}, not {count}")
        return run(runtime, arguments[0]) if count == 1 else run(runtime, *arguments)
    if not callable(function):
        found = "null" if function is None else f"a {type(function).__name__}"
        raise RenderError(f"only a def or a function can be called, and this is {found}")
    if may_call_defs(runtime, function, arguments):
        token = RENDERING.set(runtime)
        try:
            result = function(*arguments)
        finally:
            RENDERING.reset(token)
    else:
        result = function(*arguments)
    return Resumed(runtime, result) if type(result) is CoroutineType else result


def may_call_defs(runtime: State, function: Any, arguments: tuple[Any, ...]) -> bool:
    """Python code can have a def only if the render has taken one as a value, or was given one."""
    for each in arguments:
        if callable(each):
            return True
    return type(function) is Decorated or HANDED_OUT in runtime.memo


def invoke(runtime: State, function: Any, arguments: tuple[Any, ...]) -> Any:
    """Call from Python. A def that has to wait gives an awaitable."""
    runtime.memo[HANDED_OUT] = True
    result = call(runtime, function, arguments)
    if type(result) is not Invocation:
        return result
    result = runtime.call(EVALUATING[result.routine.program.markup], result)
    return Resumed(runtime, result) if type(result) is CoroutineType else result


def put_by(runtime: State, result: Any) -> Any:
    """In place of an Invocation give INVOKED, which a jump can tell at no cost to other results."""
    if type(result) is not Invocation:
        return result
    runtime.memo[INVOKED] = result
    return INVOKED


def column(runtime: State, rows: Any, key: Any) -> list[Any]:
    """For each row, what a function gives, or what a key finds in it."""
    if values.is_function(key):
        return [invoke(runtime, key, (row,)) for row in rows]
    how = LENIENT[not runtime.routine.program.options.trusted]
    return [values.index(runtime, row, key, how) for row in rows]


def use(runtime: State, function: Any, variables: Variables) -> Any:
    """Call, finding each parameter among the variables."""
    if type(function) is Macro:
        return Invocation(function._routine, variables)
    if type(function) is Decorated:
        arguments = [variables.get(n, MISSING) for n in function._routine.facts["parameters"]]
        while arguments and arguments[-1] is MISSING:
            arguments.pop()
        return call(runtime, function, tuple(arguments))
    known = runtime.memo.get(key := ("tatl.use", runtime.place))
    if known is None or known[0] != function:
        known = runtime.memo[key] = function, parameters_of(function)
    return call(runtime, function, tuple([variables.get(n, default) for n, default in known[1]]))


def parameters_of(function: Any) -> list[tuple[str, Any]]:
    from inspect import Parameter, signature

    try:
        wanted = signature(function).parameters.values()
    except (TypeError, ValueError):
        return [("inner", None)]
    return [
        (each.name, None if each.default is Parameter.empty else each.default)
        for each in wanted
        if each.kind in (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
    ]


def given_to(runtime: State) -> Any:
    """All that was passed to the running def, if it takes any name."""
    facts = runtime.routine.facts
    return {} if not facts["open"] else runtime.get(GIVEN) if facts["prefix"] else runtime.data


def has_data(runtime: State) -> bool:
    """Whether the running def sees the names that were given to the render."""
    given = given_to(runtime)
    return given.has_data if isinstance(given, Variables) else given is runtime.data


def receive(runtime: State, value: Any, names: tuple[str, ...]) -> tuple[Any, ...]:
    """What a def was given, then each of its parameters. Rendered on its own, it gets the data."""
    given = value.given if type(value) is Invocation else runtime.data
    if type(given) is Variables:
        given.kept = {name: given.get(name, MISSING) for name in runtime.routine.facts["variables"]}
    return given, *[given.get(name, MISSING) for name in names]


FREE = Primitive("tatl.free", free, runtime=True)
CALLEE = Primitive("tatl.callee", callee, runtime=True)
EXTERNAL = Primitive("tatl.external", external, runtime=True)
CALL = Primitive("tatl.start.call", lambda r, f, *given: put_by(r, call(r, f, given)), True)
USE = Primitive("tatl.start.use", lambda r, f, variables: put_by(r, use(r, f, variables)), True)
INVOCATION = Primitive("tatl.invocation", lambda runtime, _: runtime.memo.pop(INVOKED), True)
VARIABLES = Primitive("tatl.variables", Variables, runtime=True)
RECEIVE = Primitive("tatl.receive", receive, runtime=True)
OUTCOME = Primitive("tatl.outcome", lambda output, result: output if result is DEFAULT else result)
# Only modules of format 1 call these.
Primitive("tatl.call", lambda runtime, f, *given: call(runtime, f, given), runtime=True)
Primitive("tatl.use", use, runtime=True)
Primitive("tatl.is_invocation", lambda value: type(value) is Invocation)


def collect(builder: Builder) -> None:
    """End a CAPTURE. Plain text has no markup to mark."""
    builder.emit(ops.COLLECT)
    if builder.program.markup != "text":
        builder.apply(values.FRAGMENT)


def evaluate_invocation(builder: Builder) -> None:
    """Emit what runs an Invocation for its value."""
    builder.emit(ops.BIND, RETURNED)
    builder.emit(ops.CAPTURE)
    builder.emit(ops.ENTER)
    builder.emit(ops.STORE, RETURNED)
    collect(builder)
    builder.emit(ops.PUSH)
    builder.emit(ops.LOAD, RETURNED, None)
    builder.apply(OUTCOME, operands=2)
    builder.emit(ops.UNBIND)


def evaluating(markup: str) -> Routine:
    builder = unplaced(markup)
    evaluate_invocation(builder)
    builder.emit(ops.RETURN)
    return builder.routine


def waiting() -> Routine:
    builder = unplaced("text")
    builder.emit(ops.PUSH)
    builder.apply(OUTCOME, operands=2)
    builder.emit(ops.RETURN)
    return builder.routine


async def settled(runtime: State, value: Any) -> Any:
    """The machine does the waiting, since it remembers the result of each coroutine."""
    return await runtime.call(WAITING, value) if is_awaitable(value) else value


WAITING = waiting()
EVALUATING = {markup: evaluating(markup) for markup in ("html", "xml", "text")}
