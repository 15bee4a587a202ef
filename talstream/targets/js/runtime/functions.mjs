// The built-ins: the twins of functions.py and forloop.py in dialects/tatl.
// One that needs to know its template's markup finds the module as `this`.

import { escaping, urlPart } from "./encoders.mjs";
import {
  MAP, Markup, NUMBER, OTHER, TEXT, empty, entries, entriesOf, fail, index, isFunction,
  isMarkup, items, kind, order, pairs, printed, text, truth,
} from "./values.mjs";

const held = (value) => [...items(value)];

// Filters

const filtering = (change) =>
  function apply(value) {
    return empty(value) ? null
      : isFunction(value) ? (...operands) => apply.call(this, value(...operands))
      : change(printed(value, escaping(this)));
  };

// Functions of lists

const keyed = (key) => (item) => (key == null ? item : isFunction(key) ? key(item) : index(item, key));

const extreme = (sign) => (...operands) =>
  (operands.length == 1 ? held(operands[0]) : operands).reduce(
    (found, item, count) => (count && !(order(item, found) * sign > 0) ? found : item),
    null,
  );

function* batches(value, count) {
  let found = [];
  for (const item of items(value)) {
    if (found.push(item) == count) yield found.splice(0);
  }
  if (found.length) yield found;
}

// forloop

const forloop = (value, options) => ({
  *[Symbol.iterator]() {
    const option = (name) => index(options, name);
    const named = (name) => (entriesOf(options).find((pair) => pair[0] == name + "class") ?? [0, name])[1];
    const total = option("total"), cycle = held(option("cycle")), column = [];
    const iterator = pairs(value);
    let length;

    // A link is [index, key, value, the next link], so those that a loop has passed are let go.
    const after = (link) => {
      if (link.length < 4) {
        const pair = iterator.next().value;
        link[3] = pair && [link[0] + 1, ...pair];
        if (!pair) length = link[0] + 1;
        else if (total != null) column.push(pair[1]);
      }
      return link[3];
    };

    const row = (link, before) => {
      const count = link[0], isItem = count >= 0;
      const isLast = () => isItem && !after(link);
      return {
        "__proto__": { toString: () => text(link[2]) },
        "key": link[1],
        "value": link[2],
        "counter": isItem ? count + 1 : null,
        "counter0": isItem ? count : null,
        "first": count == 0,
        "pre": count == -1,
        "post": count == -2,
        get "last"() { return isLast(); },
        get "prev"() { return before?.[0] >= 0 ? row(before) : null; },
        get "next"() { return after(link) ? row(link[3], link) : null; },
        get "length"() {
          for (let found = link; length == null; ) found = after(found);
          return length;
        },
        "classes": () =>
          (isItem
            ? [!count && named("first"), cycle[count % cycle.length], isLast() && named("last")]
            : [option(count == -1 ? "preclass" : "postclass")]
          ).map(text).filter(truth).join(" "),
      };
    };

    try {
      let link = [-1, null, null];
      if (truth(option("preclass"))) yield row(link);
      while (after(link)) yield row(link[3], link), (link = link[3]);
      const applied = (item, operands) => (isFunction(item) ? item(operands) : item);
      if (total != null || truth(option("postclass"))) {
        const found = kind(total) == MAP
          ? new Map(entries(total).map(([key, item]) => [key, applied(item, column.map(keyed(key)))]))
          : applied(total, column);
        yield row([-2, option("totalkey"), found, null], link);
      }
    } finally {
      iterator.return();
    }
  },
});

export const builtins = {};

export const addBuiltins = (made) => {
  for (const name in made) (builtins[name] = made[name]).isBuiltin = true;
};

addBuiltins({
  "safe": filtering((part) => (isMarkup(part) ? part : new Markup(part))),
  "trim": filtering((part) => (isMarkup(part) ? new Markup(part.html.trim(), part.isMade) : part.trim())),
  "url": filtering((part) => urlPart(text(part)).replace(/%2F/g, "/")),
  "len": (value) =>
    kind(value) == TEXT ? [...text(value)].length : items(value).length ?? held(value).length,
  "sum": (value) =>
    held(value).reduce((found, item) => (found != null && kind(item) == NUMBER ? found + item : null), 0),
  "min": extreme(-1),
  "max": extreme(1),
  "any": (value) => held(value).some(truth),
  "all": (value) => held(value).every(truth),
  "reversed": (value) => held(value).reverse(),
  "sorted": (value, key) => held(value).sort((left, right) => order(keyed(key)(left), keyed(key)(right))),
  "groupby"(value, key) {
    const made = new Map();
    for (const item of items(value)) {
      let found = keyed(key)(item);
      if (kind(found) != NUMBER && kind(found) != OTHER) found = text(found);
      made.get(found)?.push(item) ?? made.set(found, [item]);
    }
    return made;
  },
  "zip"(...operands) {
    const parts = operands.map(held);
    return (parts[0] ?? [])
      .slice(0, Math.min(...parts.map((part) => part.length)))
      .map((_, count) => parts.map((part) => part[count]));
  },
  "batch": (value, count) =>
    !Number.isInteger(count) || count < 1 ? fail("batch needs a size of 1 or more")
    : value?.next && kind(value) != MAP ? batches(value, count)
    : [...batches(value, count)],
  "forloop": forloop,
});
