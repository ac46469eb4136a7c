// Checks what callers pass, and spells it as `request.rs` reads it. A misspelt option is refused, since ignoring it
// would answer another question.
"use strict";
const { host } = require("./call.cjs");

/** @typedef {(value: any, name: string) => unknown} Type Returns the value as it is sent. */

/**
 * @param {string} name
 * @param {string} expected
 * @returns {never}
 */
function refuse(name, expected) {
  throw new TypeError(`\`${name}\` must be ${expected}`);
}

/** @param {unknown} value Of any realm, as a test runner's sandbox has its own. */
const tagOf = (value) => Object.prototype.toString.call(value).slice(8, -1);

/** @type {Type} */
const flag = (value, name) => (typeof value === "boolean" ? value : refuse(name, "true or false"));

/** @type {Type} */
const text = (value, name) => (typeof value === "string" ? value : refuse(name, "a string"));

/** @type {Type} */
const count = (value, name) => (Number.isSafeInteger(value) && value >= 0 ? value : refuse(name, "a whole number"));

/** @type {Type} */
function path(value, name) {
  if (value instanceof URL) return host().toPath(value);
  return typeof value === "string" ? value : refuse(name, "a string or a `file:` URL");
}

const encoder = new TextEncoder();

/** @type {Type} */
function content(value, name) {
  if (typeof value !== "string" && tagOf(value) !== "Uint8Array") refuse(name, "a string or a Uint8Array");
  const bytes = typeof value === "string" ? encoder.encode(value) : value;
  // `JSON.stringify` would turn a Buffer into an array of numbers.
  return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** @type {Type} */
function files(value, name) {
  if (tagOf(value) !== "Object") refuse(name, "an object of paths and contents");
  return Object.fromEntries(Object.entries(value).map(([file, bytes]) => [file, content(bytes, file)]));
}

/** @type {Type} */
function project(value, name) {
  if (typeof value === "string" || value instanceof URL) return path(value, name);
  return value?.files ? files(value.files, "files") : refuse(name, "a path, or an object with `files`");
}

/** @type {(type: Type) => Type} One value, or an array of them. */
const listOf = (type) => (value, name) => [value].flat().map((item) => type(item, name));

const [texts, paths] = [listOf(text), listOf(path)];

const SELECTION = { workspace: texts, omit: texts };
const READING = { manager: text, ...SELECTION };
const REGISTRY = { registry: texts, offline: flag, allowHost: texts, noProjectConfig: flag, cacheDir: path };
const RESOLVING = { manager: text, minReleaseAge: text, ...REGISTRY };

/**
 * @param {any} options
 * @param {Record<string, Type>} types
 * @param {string[]} [required]
 */
function checked(options, types, required = []) {
  if (tagOf(options) !== "Object") throw new TypeError("the options must be an object");
  const unknown = Object.keys(options).find((key) => !Object.hasOwn(types, key));
  if (unknown !== undefined) {
    throw new TypeError(`\`${unknown}\` is no option; there are \`${Object.keys(types).join("`, `")}\``);
  }
  const given = Object.keys(types).filter((key) => (options[key] ?? undefined) !== undefined || required.includes(key));
  return Object.fromEntries(given.map((key) => [key, types[key](options[key], key)]));
}

module.exports = {
  READING,
  REGISTRY,
  RESOLVING,
  SELECTION,
  checked,
  content,
  count,
  files,
  flag,
  path,
  paths,
  project,
  text,
  texts,
};
