// Checks what callers pass. A misspelt option is refused, since ignoring it would answer another question.
"use strict";
const { fileURLToPath } = require("node:url");
const { isUint8Array } = require("node:util").types;

/**
 * @template {object} Options
 * @param {Options} options
 * @param {string[]} known
 */
function checkOptions(options, known) {
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw new TypeError("the options must be an object");
  }
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown === undefined) return options;
  throw new TypeError(`\`${unknown}\` is no option; there are \`${known.join("`, `")}\``);
}

/** @param {string | URL} path */
const toPath = (path) => (path instanceof URL ? fileURLToPath(path) : path);

/** @param {string | Uint8Array} content */
function toBytes(content) {
  if (typeof content === "string") return Buffer.from(content);
  if (isUint8Array(content)) return content;
  throw new TypeError("a file's content must be a string or a Uint8Array");
}

/** @param {string | readonly string[] | undefined} value */
const toList = (value) => (value === undefined ? [] : [value].flat());

module.exports = { checkOptions, toBytes, toList, toPath };
