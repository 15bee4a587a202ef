// Defs and calls: the twin of runtime/tatl/calls.py, and what drives a render.
//
// A routine is a generator `(value, output, limit, context)`. It adds to the output, yields that
// whenever it is longer than the limit, and returns [what is left of it, its own value].

import { escaping } from "./encoders.mjs";
import { builtins, formats } from "./functions.mjs";
import {
  RenderError, fail, fragment, isFunction, member, present, printed, source,
} from "./values.mjs";

const CHUNK_SIZE = 16384;
export const WRITTEN = {}; // the value of a def that has no result

// For the application to fill, as the options of these names are in Python.
export const filters = {};
export const globals = {};

export const requireFormat = (count) => count < 3 || fail("compile this template again");

// `given` is a function from a name to its value.
export class Invocation {
  constructor(routines, given) {
    this.routines = routines;
    this.given = given;
  }
}

// A def that must escape its values differently in some context has a routine for that context.
export const enter = (value, output, limit, context) =>
  (value.routines[context] ?? value.routines[""])(value, output, limit, context);

export const receive = (value, names) => [value.given, ...names.map((name) => value.given(name))];

export const variables = (value, given) => (name) => {
  const found = member(value, name);
  return found === undefined ? given?.(name) : found;
};

// Its name may be meant as a variable that was not given, so as a value a filter is empty too.
const passedOn = (name) => {
  const found = member(filters, name);
  return found
    ? Object.assign((...operands) => found(...operands), { isEmpty: true })
    : member(builtins, name);
};

// `data` is there for the name `options`.
export const free = (here, name, isPassedOn, isStrict, data) =>
  present(
    (name == "html" ? null : member(here.defs, name)) ??
      variables(globals, (name) => data ?? (isPassedOn ? passedOn(name) : undefined))(name),
    name,
    isStrict,
  );

export const callee = (here, value, [name, isFilter]) =>
  [
    isFilter && member(filters, name),
    value,
    ...[here.defs, filters, globals, builtins, formats].map((found) => member(found, name)),
  ].find(isFunction) ?? fail(`there is no def or function ${name}`);

export const call = (here, value, ...operands) =>
  !isFunction(value) ? fail("only a def or a function can be called")
  : !value.routines ? value.apply(here, operands) ?? null
  : operands.length > value.parameters.length ? fail("too many arguments")
  : new Invocation(value.routines, (name) => operands[value.parameters.indexOf(name)]);

export const use = (here, value, given) =>
  value?.routines
    ? new Invocation(value.routines, given)
    : call(here, value, ...(value?.parameters ?? ["inner"]).map((name) => given(name)));

export const outcome = (output, value) => (value === WRITTEN ? output : value);

export const located = (value, place) => {
  // A stack overflow, as each engine words it.
  if (/call stack|much recursion/.test(value?.message)) value = new RenderError("defs are nested too deep");
  if (value instanceof RenderError && !value.place) {
    value.message = `${(value.place = place)}: ${value.message}`;
  }
  return value;
};

const finish = (value) => enter(value, "", Infinity).next().value;

// No variable is called "%", so that name gives all the data.
function* chunks(here, macro, data, limit) {
  let output = "", value = use(here, macro, variables(data, variables({ "%": data ?? {} })));
  if (value instanceof Invocation) [output, value] = yield* enter(value, output, limit);
  if (value !== WRITTEN) output += source(printed(value, escaping(here)), escaping(here));
  if (output) yield output;
}

// A browser's Response takes a ReadableStream of bytes, and no iterator. So this is both.
const streaming = (iterator) =>
  Object.assign(
    new ReadableStream(
      {
        pull(output) {
          const found = iterator.next();
          found.done ? output.close() : output.enqueue(new TextEncoder().encode(found.value));
        },
        cancel: () => iterator.return(),
      },
      { highWaterMark: 0 },
    ),
    {
      next: () => iterator.next(),
      return: (value) => iterator.return(value),
      throw: (value) => iterator.throw(value),
      [Symbol.iterator]: () => iterator,
      async *[Symbol.asyncIterator]() {
        yield* iterator;
      },
    },
  );

export const define = (here, name, parameters, routines, decorating) => {
  const plain = (...operands) => {
    const [output, value] = finish(call(here, plain, ...operands));
    return outcome(here.table == "raw" ? output : fragment(output), value);
  };
  let made;
  const decorated = (...operands) => {
    made ??= finish(new Invocation(decorating, () => plain))[1];
    return made(...operands);
  };
  const macro = decorating ? decorated : plain;
  Object.assign(plain, { parameters, routines });
  here.defs.set(name, macro);
  return Object.assign(macro, {
    parameters,
    render: (data) => chunks(here, macro, data, Infinity).next().value ?? "",
    stream: (data, limit = CHUNK_SIZE) => streaming(chunks(here, macro, data, limit)),
  });
};
