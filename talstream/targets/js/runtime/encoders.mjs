// The twins of encoders.py, tables.py and escapers.py in escaping/, which explain them.
// The encoders that few templates need are in extras.mjs.

import {
  MAP, entries, escapeText, fragment, isMarkup, isString, json, kind, printed, reference, replacing,
  spelled, text, truth,
} from "./values.mjs";

const hex = (found) => found.charCodeAt().toString(16);
const asItIs = (value) => value;

// Markup

const xml = replacing(/[\0-\x08\v\f\x0e-\x1f\ud800-\udfff\ufffe\uffff]/gu, "\ufffd");
const inXml = (pattern) => (value) => xml(value).replace(pattern, reference);

// URLs. `types` is the pattern of what a data: URL may hold, which a module brings with it.

export const RASTER = "image/(a?png|avif|bmp|gif|p?jpe?g|jxl|tiff|webp|x-icon|vnd\\.microsoft\\.icon)";
export const runsCode = (types = RASTER) => `((java|vb)script:|data:(?!(${types})[;,]))`;

export const unbroken = replacing(/[\t\n\r]/g, "");
const has = (value, pattern) => /[:(]/.test(value) && RegExp(pattern, "i").test(unbroken(value));
export const blocking = (value, pattern) => (has(value, pattern) ? "about:invalid" : value);

export const urlPart = (value) =>
  encodeURIComponent(value.replace(/[\ud800-\udfff]/gu, "\ufffd"))
    .replace(/[!'()*]/g, (found) => "%" + hex(found).toUpperCase());

// JavaScript

export const jsEscape = (found) =>
  /[\\\n\r\t]/.test(found)
    ? JSON.stringify(found).slice(1, -1)
    : "\\u" + hex(found).padStart(4, 0);

const jsString = replacing(/[^ -~]|["&'<>\\`]|\$(?=\{|$)|^\{/g, jsEscape);

// CSS

export const cssEscape = (found) => `\\${hex(found)} `;

const css = (value, types, allowed) => {
  const closers = [];
  const token = (found) =>
    found[1] ? (/^u/i.test(found) ? found : found.replace(/[)<]/g, cssEscape))
    : found == "(" ? closers.unshift(")") && found
    : found == "[" ? closers.unshift("]") && found
    : found == closers[0] ? closers.shift()
    : found == allowed ? found
    : cssEscape(found);
  return has(value, `expression\\(|\\([\\0- '"]*${runsCode(types)}`)
    ? "invalid"
    : value.replace(
      /url\([^\0- "'()*<[\\\]{}]*\)|"(?:[^\0-\x1f"\\]|\\[\da-f])*"|'(?:[^\0-\x1f'\\]|\\[\da-f])*'|[\0"'();<@[\\\]{}]|^\*|(?<=\/)\*|\/$/gi,
      token,
    ) + closers.join("");
};

export const encoders = {
  "raw": asItIs,
  "text": escapeText,
  "double": replacing(/[&<>"]/g, reference),
  "single": replacing(/[&<>']/g, reference),
  "xml-text": inXml(/[&<>\r]/g),
  "xml-double": inXml(/[&<>"\t\n\r]/g),
  "xml-single": inXml(/[&<>'\t\n\r]/g),
  "cdata": replacing(/^(?=]?>)|(?<=]])(?=>)|(?<=])$/g, "]]><![CDATA["),
  "xml": xml,
  "url": (value, types) => blocking(value, `^[\\0- \\s\\x85]*${runsCode(types)}`),
  "url-rest": (value, types) =>
    blocking(value, `^[\\0- \\s\\x85]*(((((((((((j?a)?v)?a|v?b)?s)?c)?r)?i)?p)?t)|(a?t)?a)?:|${runsCode(types)})`),
  "url-part": urlPart,
  "js": replacing(/"__proto__":/g, '["__proto__"]:'),
  "js-spaced": replacing(/^-/, " -"),
  "js-string": jsString,
  "css": css,
  "css-declarations": (value, types) => css(value, types, ";"),
  "classes": asItIs,
};

// What a map becomes in each kind of place. The stages after the first encode it.
export const shapes = {
  "classes": (found) => found.filter((pair) => truth(pair[1])).map((pair) => text(pair[0])).join(" "),
  "css-declarations": (found, types) =>
    found.filter((pair) => kind(pair[1])).map((pair) => pair.map((part) => css(text(part), types)).join(":")).join(";"),
};

// By an escaper's first stage, what makes its writer, if not `writer` itself.
export const writers = {};

// How a template escapes element text. `here` is its module.
export const escaping = (here) => encoders[here?.table ?? "text"];

// The function that turns a value into output, for the escaper of a WRITE. A stage is a name, or
// a name and its argument.
export const writer = (here, ...names) => {
  const stages = names.map((name) => [name].flat());
  const [[first, types]] = stages;
  if (writers[first]) return writers[first](here, ...names.slice(1));
  const encode = (value, count) =>
    stages.reduce((found, [name, types], index) => (index < count ? found : encoders[name](found, types)), value);
  return (value) => {
    if (typeof value == "number" && !names[1]) return `${value}`;
    if (first == "json") return encode(json(value, (part) => `"${jsString(part)}"`), 1);
    if (shapes[first] && kind(value) == MAP) return encode(shapes[first](entries(value), types), 1);
    if (!isString(value)) value = printed(value, escaping(here));
    return !isMarkup(value) ? encode(value)
      : /^(raw|(xml-)?text)$/.test(names) ? value.html
      // In an attribute that is no script, markup without tags is escaped text.
      : encode(spelled(/le$|unq/.test(names) && !/<|^js/.test(first + value) ? fragment(value.html) : value));
  };
};

// For MARKUP. An iterator is the pieces of something, such as another template's stream.
export const markup = (here, value) =>
  value?.next && value[Symbol.iterator]
    ? [...value].map((item) => markup(here, item)).join("")
    : `${printed(value, escaping(here))}`;
