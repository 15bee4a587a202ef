// What few templates need, and so only those load: the rarer ones of escaping/encoders.py, and the
// twins of the built-ins in runtime/tatl/elements.py and of the rarer ones in functions.py.

import {
  RASTER, blocking, cssEscape, encoders, escaping, jsEscape, runsCode, shapes, unbroken, urlPart,
  writer, writers,
} from "./encoders.mjs";
import { addBuiltins, builtins, formats, held, keyed } from "./functions.mjs";
import {
  LIST, MAP, Markup, NUMBER, OTHER, empty, entriesOf, fail, fragment, isMarkup, isString, items,
  json, keyIn, kind, order, printed, reference, replacing, source, text, truth,
} from "./values.mjs";

// Encoders

const NAME = "\\-.\\w\xb7\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u3001-\ud7ff";
const XML_NAME = `(?![-.\\d\xb7:])[:${NAME}]+`;
const TAG_NAME = `[A-Za-z][:${NAME}]*`;
const URLS = "src|(form)?action|href|poster|cite|background|codebase|longdesc|manifest";
const URL_LISTS = "(image)?srcset|ping";
const HANDLERS = "on(?!(ce|e|line|ly)?$)[^-]*";

const is = (pattern, value, flags) => RegExp(`^(${pattern})$`, flags).test(value);

const naming = (valid, active = "(?!)") => (value) =>
  is(valid, value) && !is(`xmlns:.*|(.*:)?(${active})`, value, "i")
    ? value
    : fail(`${value} cannot be a name here`);

const UNFINISHED = "%[0-7e]?$|%e2(%80(%a?)?|%8?)?$";

const urlList = (value, types) => blocking(value, `(^|[\\0- \\s\\x85,;='"(])${runsCode(types)}`);

// Percent-encode what may have been so already.
const keeping = (pattern) => (value) => value.replace(pattern, urlPart);

const conditional = (value) =>
  value.replace(/-(?=-|!?$)|^!$/g, reference).replace(/(?<=^|[-!])>/g, reference);

const firstLine = replacing(/^(\r?\n|\r)/, "$&$&");

shapes["query"] = (found) =>
  found.flatMap(([key, value]) =>
    (kind(value) == LIST ? [...value] : [value])
      .filter((item) => kind(item))
      .map((item) => `${urlPart(text(key))}=${urlPart(text(item))}`)).join("&");

Object.assign(writers, {
  // It lets markup through, though not past the end of a comment.
  "markup": (here, ...names) => {
    const write = writer(here, ...names);
    const guard = encoders[names.find((name) => /conditional$/.test(name)) ?? "raw"];
    return (value) => {
      const found = printed(value, escaping(here));
      return !isMarkup(found) ? write(found)
        : guard(names[0] == "first-line" && !/</.test(found) ? firstLine(found.html) : found.html);
    };
  },
  "json-object": (here, ...names) => (value) =>
    writer(here, isString(value) && value[0] == "{" ? "raw" : "json", ...names)(value),
});

const jsStrict = replacing(/^[a-z]|\W/gi, jsEscape);

Object.assign(encoders, {
  "html": replacing(/[&<>"']/g, reference),
  "unquoted": replacing(/[\t\n\f\r "&'<=>`]|^[!/]/g, reference),
  "comment": replacing(/[&<>"']|^[-!]|-(?=-|!?$)/g, reference),
  "tag-name": naming(TAG_NAME, "script|style|svg|math|set|animate|plaintext"),
  "end-tag-name": naming(TAG_NAME, "script|title|textarea|xmp|iframe|noembed|noframes"),
  "xml-tag-name": naming(XML_NAME),
  "attribute-name":
    naming(`(:?${XML_NAME})?`, `${HANDLERS}|${URLS}|${URL_LISTS}|style|srcdoc|base|xmlns`),
  "xml-attribute-name": naming(`(${XML_NAME})?`, "href|xmlns"),
  "name-part": naming(`[${NAME}]*`),
  "url-list": urlList,
  "url-refresh": (value) => (/^[\0- .\d]*[;,]/.test(value) ? urlList(value) : value),
  "url-media": (value, types = RASTER) =>
    ["", "image/", "text/", "application/", "font/", "audio/"].some((major) =>
      is(`(${types})(; ?[-\\da-z]+=[-.\\da-z]+)*`, major + value, "i") || value.toLowerCase() + "/" == major)
      ? value
      : "invalid",
  "url-quoted": keeping(/%(?![\da-fA-F]{2})|[^%+]+/g),
  "url-encoded": (value) => encoders[/=/.test(value) ? "url-part" : "url-quoted"](value),
  "url-data": keeping(/%(?![\da-fA-F]{2})|[^%]+/g),
  "url-base64": keeping(/%(?![\da-fA-F]{2})|[^%+/=]+/g),
  "query": encoders["raw"],
  "conditional": conditional,
  "xml-conditional": (value) => conditional(value).replace(/^-/, reference),
  "first-line": firstLine,
  "unlike": (value, pattern = "(?!)") =>
    is(pattern, value, "i") ? fail(`${value} cannot be part of a name here`) : value,
  "js-name": (value) =>
    /^[$\p{XID_Continue}]*$/u.test(value) ? value : fail(`${value} cannot be the rest of a name`),
  "js-filter": replacing(/"(?:[^"\\]|\\[^ ,[\]])*"/g, (found) => found.replace(/[ ,[\]]/g, jsEscape)),
  "no-prefix": (value, start = "") =>
    value && ["js:", "javascript:"].some((name) => name.startsWith((start + value).slice(0, name.length)))
      ? " " + value
      : value,
  "js-trigger": (value) => (/[["'/]/.test(value) ? "invalid" : value),
  "url-line": (value) =>
    unbroken(value).replace(RegExp(`%0[ad]|%e2%80%a[89]|[\u2028\u2029]|${UNFINISHED}`, "gi"), "%20"),
  "url-inert": (value) =>
    RegExp(`["'(,<=\\\\\`]|%(2[278c]|3[cd]|5c|60)|${UNFINISHED}`, "i").test(unbroken(value))
      ? "about:invalid"
      : value,
  "js-strict": jsStrict,
  "js-pattern": (value) => jsStrict(value) || "(?:)",
  "css-string": replacing(/[\0-\x1f"&'()*;<>\\{}\x7f]/g, cssEscape),
  "css-url": replacing(/[\0- "'()<>\\\x7f]/g, cssEscape),
});

// Functions of lists

// A list can be tested and read twice, so lists give lists.
const lazily = (made, operands) =>
  operands.some((value) => value?.next && value[Symbol.iterator]) ? made : [...made];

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

function* zipped(operands) {
  const parts = operands.map((value) => items(value)[Symbol.iterator]());
  try {
    while (parts.length) {
      const row = [];
      for (const iterator of parts) {
        const found = iterator.next();
        if (found.done) return;
        row.push(found.value);
      }
      yield row;
    }
  } finally {
    for (const iterator of parts) iterator.return?.();
  }
}

addBuiltins(0, {
  "sum": (value) =>
    held(value).reduce((found, item) => (found != null && kind(item) == NUMBER ? found + item : null), 0),
  "any": (value) => held(value).some(truth),
  "all": (value) => held(value).every(truth),
  "reversed": (value) => held(value).reverse(),
  "batch": (value, count) =>
    Number.isInteger(count) && count > 0
      ? lazily(batches(value, count), [value])
      : fail("batch needs a size of 1 or more"),
});

addBuiltins(1, {
  "groupby"(value, key = null) {
    const made = new Map();
    for (const item of items(value)) {
      let found = keyed(key)(item);
      if (kind(found) != NUMBER && kind(found) != OTHER) found = text(found);
      made.get(keyIn(made, found))?.push(item) ?? made.set(found, [item]);
    }
    return made;
  },
});

addBuiltins(Infinity, {
  "min": extreme(-1),
  "max": extreme(1),
  "zip": (...operands) => lazily(zipped(operands), operands),
});

// Elements

const BOOLEANS =
  "allowfullscreen|async|autofocus|autoplay|checked|compact|controls|declare|default|defer|" +
  "disabled|formnovalidate|hidden|inert|ismap|itemscope|loop|multiple|muted|nomodule|noresize|" +
  "noshade|novalidate|nowrap|open|playsinline|readonly|required|reversed|selected";
const VOID =
  "area|base|basefont|bgsound|br|col|embed|frame|hr|img|input|keygen|link|meta|param|source|track|wbr";
const ATTRIBUTE =
  /[\t\n\f\r /]*([^\t\n\f\r />][^\t\n\f\r />=]*)(?:[\t\n\f\r ]*=[\t\n\f\r ]*(?:"[^"]*"|'[^']*'|[^\t\n\f\r >]*))?/g;
// A lookahead and a reference to it never give back what they matched, so this is linear.
const START_TAG = RegExp(
  `^(?=([\t\n\f\r ]*<([^\t\n\f\r />!?][^\t\n\f\r />]*))((?:${ATTRIBUTE.source})*))\\1\\3([\t\n\f\r /]*>)`,
);

// By "element attribute": the encoders for its value. A module brings more.
const LANGUAGES = [
  [`.* (${URLS}|.*:href|xml:base)|object data`, "url"],
  [`.* (${URL_LISTS})|(set|animate) (from|to|by|values)`, "url-list"],
  [`.* ${HANDLERS}`, "json", "js"],
  [".* style", "css-declarations"],
  [".* srcdoc", "html"],
  ["meta content", "url-refresh"],
  [".*"],
];

const isXml = (here) => here?.table == "xml-text";
const folded = (here, name) => (isXml(here) ? name : name.toLowerCase());
const startTag = (value) => isMarkup(value) && START_TAG.exec(value);

const attributes = (here, element, value) =>
  new Map(entriesOf(value).map(([key, item]) => {
    const name = text(key);
    const place = `${element.split(":").pop()} ${name}`.toLowerCase();
    const names = [...here?.attributes ?? [], ...LANGUAGES].find((found) => is(found[0], place)).slice(1);
    if (!/^[:A-Z_a-z\xc0-\ud7ff][-.:\w\xb7\xc0-\ud7ff]*$/.test(name)) fail(`${name} cannot be a name here`);
    if (!isXml(here) && is(BOOLEANS, name, "i")) item = truth(item) && name;
    const write = writer(here, ...names, isXml(here) ? "xml-double" : "double");
    return [folded(here, name), empty(item) ? "" : ` ${name}="${write(item)}"`];
  }));

const joined = (made) => [...made.values()].join("");

addBuiltins(0, {
  "contents"(value) {
    const found = startTag(value);
    if (!found) return value;
    const name = found[2].toLowerCase();
    const part = value.html
      .slice(found[0].length)
      .replace(/<\/([^\t\n\f\r <>]*)[\t\n\f\r ]*>[\t\n\f\r ]*$/, (token, element) =>
        element.toLowerCase() == name ? "" : token);
    if (is("script|style", name)) return part;
    const isText = is("title|textarea|xmp|iframe|noembed|noframes|plaintext", name);
    return new Markup(isText ? part.replace(/</g, "&lt;") : part, value.isMade);
  },
  "attrs"(options, value) {
    if (!truth(isMarkup(value) ? value.html.trim() : value)) return null;
    const found = startTag(value) || fail("attrs needs an element");
    const made = attributes(this, found[2], options);
    const part = found[3].replace(ATTRIBUTE, (token, name) => {
      const item = made.get((name = folded(this, name)));
      return item == null ? token : made.set(name, "") && item;
    });
    return fragment(found[1] + part + joined(made) + value.html.slice(found[1].length + found[3].length));
  },
});

addBuiltins(2, {
  "tag"(element, ...operands) {
    if (operands.length < 2 && kind(operands[0]) != MAP) operands.unshift(null);
    const name = is("svg|math", text(element), "i") ? text(element) : encoders["tag-name"](text(element));
    const part = source(printed(operands[1], escaping(this)), escaping(this));
    const isVoid = !isXml(this) && is(VOID, name, "i");
    if (isVoid && part) fail(`<${name}> cannot have content`);
    return fragment(`<${name}${joined(attributes(this, name, operands[0]))}>${isVoid ? "" : `${part}</${name}>`}`);
  },
});

// Formats. Those that need Babel in Python are the application's to supply.

addBuiltins(0, {
  "json"(value) {
    if (this?.table == "raw") return json(value, JSON.stringify);
    return writer(this, "json", "raw")(value).replace(/\\\\|(\\u0022)/g, (found, quote) => (quote ? '\\"' : found));
  },
  "urlencode"(value) {
    return kind(value) == MAP ? writer(this, "query", "raw")(value) : builtins.url.call(this, value);
  },
  "noquote"(value) { return builtins.safe.call(this, value); },
  "nq"(value) { return builtins.safe.call(this, value); },
}, formats);
