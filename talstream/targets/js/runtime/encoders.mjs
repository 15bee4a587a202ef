// The twins of vm/encoders.py, vm/buffer.py and vm/escaping.py, which explain them.
// The encoders that few templates need are in extras.mjs.

import {
  escapeText, isMarkup, isString, json, printed, reference, replacing, spelled,
} from "./values.mjs";

const hex = (found) => found.charCodeAt().toString(16);
const asItIs = (value) => value;

// Markup

const xml = replacing(/[\0-\x08\v\f\x0e-\x1f\ud800-\udfff\ufffe\uffff]/gu, "\ufffd");
const inXml = (pattern) => (value) => xml(value).replace(pattern, reference);

// URLs

export const RASTER = "a?png|avif|bmp|gif|p?jpe?g|jxl|tiff|webp|x-icon|vnd\\.microsoft\\.icon";
export const RUNS_CODE = `((java|vb)script:|data:(?!image/(${RASTER})[;,]))`;
const ENDINGS = "((((((((((j?a)?v)?a|v?b)?s)?c)?r)?i)?p)?t)|(a?t)?a)?";

export const unbroken = replacing(/[\t\n\r]/g, "");

export const blocking = (pattern) => {
  pattern = RegExp(pattern, "i");
  return (value) => (pattern.test(unbroken(value)) ? "about:invalid" : value);
};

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
const CSS_TOKEN =
  /url\([^\0- "'()*<[\\\]{}]*\)|"(?:[^\0-\x1f"\\]|\\[\da-f])*"|'(?:[^\0-\x1f'\\]|\\[\da-f])*'|[\0"'();<@[\\\]{}]|^\*|(?<=\/)\*|\/$/gi;
const CSS_CODE = RegExp(`expression\\(|\\([\\0- '"]*${RUNS_CODE}`, "i");

const css = (allowed) => (value) => {
  const closers = [];
  const token = (found) =>
    found[1] ? (/^u/i.test(found) ? found : found.replace(/[)<]/g, cssEscape))
    : found == "(" ? closers.unshift(")") && found
    : found == "[" ? closers.unshift("]") && found
    : found == closers[0] ? closers.shift()
    : found == allowed ? found
    : cssEscape(found);
  return CSS_CODE.test(unbroken(value))
    ? "invalid"
    : value.replace(CSS_TOKEN, token) + closers.join("");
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
  "url": blocking(`^[\\0- \\s\\x85]*${RUNS_CODE}`),
  "url-rest": blocking(`^[\\0- \\s\\x85]*(${ENDINGS}:|${RUNS_CODE})`),
  "url-part": urlPart,
  "js": replacing(/"__proto__":/g, '["__proto__"]:'),
  "js-spaced": replacing(/^-/, " -"),
  "js-string": jsString,
  "css": css(),
  "css-declarations": css(";"),
};

// How a template escapes element text. `here` is its module.
export const escaping = (here) => encoders[here?.table ?? "text"];

// The function that turns a value into output, for the escaper of a WRITE.
export const writer = (here, ...names) => {
  const isJson = names[0] == "json";
  const keepsMarkup = /^(raw|(xml-)?text)$/.test(names);
  const encode = names
    .slice(isJson)
    .map((name) => encoders[name])
    .reduce((first, second) => (value) => second(first(value)));
  return (value) => {
    if (typeof value == "number" && !names[1]) return `${value}`;
    if (isJson) value = json(value, (part) => `"${jsString(part)}"`);
    if (!isString(value)) value = printed(value, escaping(here));
    return !isMarkup(value) ? encode(value) : keepsMarkup ? value.html : encode(spelled(value));
  };
};

// For MARKUP. An iterator is the pieces of something, such as another template's stream.
export const markup = (here, value) =>
  value?.next && value[Symbol.iterator]
    ? [...value].map((item) => markup(here, item)).join("")
    : `${printed(value, escaping(here))}`;
