// What values mean. This is the twin of runtime/tatl/values.py, which explains the rules.
// `undefined` stands for what is missing, and is null wherever a template can tell.

export class RenderError extends Error {}

export const fail = (message) => {
  throw new RenderError(message);
};

// `isMade`: by a template, so outside element text it stands for the text that it spells.
export class Markup {
  constructor(html, isMade) {
    this.html = html;
    this.isMade = isMade;
  }
  toString() {
    return this.html;
  }
}

export const fragment = (html) => new Markup(html, true);

// A row of forloop prints and compares as its value.
export class Row {
  toString() {
    return text(this.value);
  }
}

// The kinds, in the order in which they sort.
export const NULL = 0, BOOLEAN = 1, NUMBER = 2, TEXT = 3, LIST = 4, MAP = 5, OTHER = 6;

export const isString = (value) => typeof value == "string";
export const isFunction = (value) => typeof value == "function";
export const isMarkup = (value) => value instanceof Markup;
const parent = Object.getPrototypeOf;

export const kind = (value) =>
  value == null ? NULL
  : isString(value) || isMarkup(value) ? TEXT
  : isFunction(value) ? (value.isEmpty ? NULL : OTHER)
  : typeof value == "boolean" ? BOOLEAN
  : typeof value != "object" ? NUMBER
  : value instanceof Map ? MAP
  : value[Symbol.iterator] ? LIST
  : parent(parent(value) ?? {}) ? OTHER
  : MAP;

export const empty = (value) => value === false || kind(value) == NULL;

export const truth = (value) =>
  !empty(value) &&
  (kind(value) == TEXT ? `${value}`.length
  : kind(value) == LIST ? value.length ?? value.size
  : kind(value) == MAP ? entries(value).length
  : value) !== 0;

const deeper = (depth = 0) =>
  depth < 200 ? depth + 1 : fail("a value contains itself, or is nested too deep");

// Printing

// The named references in the templates' own text, which each module adds.
export const references = { "&amp;": "&", "&lt;": "<", "&gt;": ">", "&quot;": '"' };
const written = Object.fromEntries(Object.entries(references).map((pair) => pair.reverse()));

export const reference = (found) => written[found] ?? `&#${found.charCodeAt()};`;

export const replacing = (pattern, replacement) => (value) =>
  value.search(pattern) < 0 ? value : value.replace(pattern, replacement);

export const escapeText = replacing(/[&<>]/g, reference);

export const spelled = (part) =>
  part.isMade
    ? part.html.replace(/&(#(\d{1,2});|#?\w+;?)/g, (found, _, code) =>
        references[found] ?? (code ? String.fromCharCode(code) : found))
    : `${part}`;

// A string, or markup. A list with markup in it is markup, so its other items are escaped.
export const printed = (value, escape, depth) => {
  if (kind(value) == LIST) {
    const parts = [...value].map((item) => printed(item, escape, deeper(depth)));
    return parts.some(isMarkup)
      ? fragment(parts.map((part) => source(part, escape)).join(" "))
      : parts.join(" ");
  }
  return isMarkup(value) ? value
    : kind(value) == MAP ? json(value, JSON.stringify, depth)
    : empty(value) || isFunction(value) ? ""
    : `${value}`;
};

export const source = (part, escape) => (isMarkup(part) ? part.html : escape(part));

export const text = (value) => spelled(printed(value, escapeText));

export const json = (value, quote, depth) =>
  kind(value) == MAP
    ? `{${entries(value).map(([key, item]) => quote(text(key)) + ":" + json(item, quote, deeper(depth)))}}`
  : kind(value) == LIST ? `[${[...value].map((item) => json(item, quote, deeper(depth)))}]`
  : kind(value) > NUMBER ? quote(text(value))
  : kind(value) && !(value - value != 0) ? `${value}`
  : "null";

// Order

// Negative, zero or positive; NaN if the two have no order. Text goes by code points.
export const order = (left, right, depth) => {
  if (left instanceof Row && right instanceof Row) return order(left.value, right.value, depth);
  const sort = kind(left);
  if (sort != kind(right) || !sort) return sort - kind(right);
  if (sort < TEXT || sort > MAP) {
    return left < right ? -1 : left > right ? 1 : left == right || left - right == 0 ? 0 : NaN;
  }
  const [first, second] = [left, right].map((value) =>
    sort == TEXT ? [...text(value)].map((found) => found.codePointAt())
    : sort == LIST ? [...value]
    : entries(value, true));
  for (let count = 0; count < first.length && count < second.length; count++) {
    const found = order(first[count], second[count], deeper(depth));
    if (found != 0) return found;
  }
  return first.length - second.length;
};

export const compare = (left, right) =>
  kind(left) != kind(right) ? NaN : left === right ? 0 : order(left, right);

// Lists and maps

export const entries = (value, byKey) => {
  const found = value instanceof Map ? [...value] : Object.entries(value);
  return byKey ? found.sort((left, right) => order(left[0], right[0])) : found;
};

// The key as a Map spells it: 1 and "1" are one.
export const keyIn = (value, key) => {
  const found = kind(key) == NUMBER ? `${key}` : isString(key) && `${+key}` == key ? +key : key;
  return !value.has(key) && value.has(found) ? found : key;
};

export const items = (value, byKey = true) =>
  Array.isArray(value) || kind(value) == LIST ? value
  : kind(value) == MAP ? entries(value, byKey).map((pair) => pair[0])
  : empty(value) ? []
  : [value];

export function* pairs(value, byKey = true) {
  let count = 0;
  if (kind(value) == MAP) yield* entries(value, byKey);
  else for (const item of items(value)) yield [count++, item];
}

export const range = (first, second, isInclusive) => {
  if (empty(first) || empty(second)) return [];
  if (![first, second].every(Number.isInteger)) fail("a range needs whole numbers");
  const length = Math.abs(second - first) + isInclusive;
  return {
    length,
    *[Symbol.iterator]() {
      for (let count = 0; count < length; count++) {
        yield first > second ? second + length - 1 - count : first + count;
      }
    },
  };
};

export const list = (...operands) =>
  operands.pop().flatMap((isSpliced, count) =>
    isSpliced ? [...items(operands[count])] : [operands[count]]);

export const map = (...operands) => {
  const made = new Map();
  operands.pop().map((name, count) => {
    const value = operands[count];
    const found = name != null ? [[name, value]] : entriesOf(value);
    for (const [key, item] of found) made.has(keyIn(made, key)) || made.set(key, item);
  });
  return made;
};

export const entriesOf = (value) =>
  empty(value) ? [] : kind(value) == MAP ? entries(value) : fail("a map is needed");

// A map's own key; or what an object's class shows. Nothing of a function, or that all objects have.
export const member = (value, key, isMethod) => {
  const sort = kind(value);
  if (value instanceof Map) return value.get(key);
  if (sort == MAP) return Object.hasOwn(value, key) ? value[key] : undefined;
  if (sort && (isMethod || sort == OTHER) && !isFunction(value) && !(key in {}) && key[0] != "_") {
    return value[key];
  }
};

export const present = (value, key, isStrict) =>
  value === undefined && isStrict ? fail(`${text(key)} is not defined`) : value ?? null;

export const step = (value, key, isStrict, isMethod) => {
  const found = present(member(value, key, isMethod), key, isStrict);
  return isFunction(found) && kind(value) != MAP ? found.bind(value) : found;
};

export const index = (value, key, isStrict) => {
  const sort = kind(value);
  if (kind(key) == TEXT) key = text(key);
  if (value instanceof Map) key = keyIn(value, key);
  if ((sort == TEXT || sort == LIST) && Number.isInteger(key)) {
    const found = Array.isArray(value) ? value : [...(sort == TEXT ? text(value) : value)];
    return present(found.at(key), key, isStrict);
  }
  return step(kind(key) == NUMBER || isString(key) ? value : null, key, isStrict);
};
