// The built-ins: the twins of functions.py and loops.py in runtime/tatl. extras.mjs has more.
// One that needs to know its template's markup finds the module as `this`.

import { escaping, urlPart } from "./encoders.mjs";
import {
  MAP, Markup, Row, TEXT, empty, entries, entriesOf, fail, index, isFunction,
  isMarkup, items, kind, order, pairs, printed, text, truth,
} from "./values.mjs";

export const held = (value) => [...items(value)];

// Filters

const filtering = (change) =>
  function apply(value) {
    return empty(value) ? null
      : isFunction(value) ? (...operands) => apply.call(this, value(...operands))
      : change(printed(value, escaping(this)));
  };

// Functions of lists

export const keyed = (key) => (item) =>
  (key == null ? item : isFunction(key) ? key(item) : index(item, key));

// forloop

const OPTIONS = /^(cycle|(first|last|pre|post)class|total(key)?)$/;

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
        "__proto__": Row.prototype,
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
export const formats = {}; // their names are too common to mean a function as a value

// Each takes as many arguments as its `length`, and up to `spare` more.
export const addBuiltins = (spare, made, found = builtins) => {
  for (const name in made) {
    found[name] = function (...operands) {
      const count = operands.length - made[name].length;
      if (count < 0 || count > spare) fail(`${name} is given ${operands.length} arguments`);
      return made[name].apply(this, operands);
    };
    found[name].isEmpty = true;
  }
};

addBuiltins(0, {
  "safe": filtering((part) => (isMarkup(part) ? part : new Markup(part))),
  "trim": filtering((part) => (isMarkup(part) ? new Markup(part.html.trim(), part.isMade) : part.trim())),
  "url": filtering((part) => urlPart(text(part)).replace(/%2F/g, "/")),
  "len": (value) =>
    kind(value) == TEXT ? [...text(value)].length : items(value).length ?? held(value).length,
});

addBuiltins(1, {
  "sorted": (value, key = null) =>
    held(value).sort((left, right) => order(keyed(key)(left), keyed(key)(right))),
  "forloop"(value, options = null) {
    for (const [name] of entriesOf(options)) OPTIONS.test(name) || fail(`forloop has no option ${name}`);
    return forloop(value, options);
  },
});
