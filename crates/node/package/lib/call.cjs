// The one way into Rust (crates/node/src), be that the native addon or WebAssembly.
// This file and those that use it run in browsers too, so they ask the host for what only Node has.
"use strict";
const { LockwrightError } = require("./error.cjs");

/**
 * @typedef {{ text: string, fields: string, contents: Uint8Array[], handle?: any }} Reply See reply.rs.
 *
 * @typedef {object} Engine Its calls fail with an error whose message is JSON.
 * @property {"native" | "wasm"} name
 * @property {(json: string, contents: Uint8Array[], ...handles: any[]) => Reply} now
 * @property {(json: string, contents: Uint8Array[], ...handles: any[]) => Promise<Reply>} later
 * @property {import("../index.cjs").LockwrightError} [whyNotNative]
 *
 * @typedef {object} Host
 * @property {() => Engine} loadEngine Runs on first use, so that importing the package cannot fail.
 * @property {(url: URL) => string} toPath
 * @property {(path: string) => string} toAbsolute
 */

/** @type {Host} */
let currentHost;
/** @type {Engine | undefined} */
let loaded;

/** @param {Host} value */
const setHost = (value) => void (currentHost = value);
const host = () => currentHost;
const currentEngine = () => (loaded ??= currentHost.loadEngine());

/**
 * The request's JSON, and the contents that it has indices for.
 * @param {string} name
 * @param {object} options
 * @returns {[string, Uint8Array[]]}
 */
function encode(name, options) {
  /** @type {Uint8Array[]} */
  const contents = [];
  const json = JSON.stringify({ ...options, call: name }, (_, value) =>
    value instanceof Uint8Array ? contents.push(value) - 1 : value,
  );
  return [json, contents];
}

/**
 * @param {any} error
 * @returns {never}
 */
function rethrow(error) {
  if (!error.message?.startsWith("{")) throw error;
  const details = JSON.parse(error.message);
  const cause = details.code === "unsupported-platform" ? loaded?.whyNotNative : undefined;
  if (!cause) throw new LockwrightError(details);
  const hint = [details.hint, cause.hint].filter(Boolean).join("; ");
  throw new LockwrightError({ code: cause.code, message: `${details.message}, but ${cause.message}`, hint });
}

/**
 * @param {string} name
 * @param {object} options As `checked` returns them.
 * @param {object[]} handles
 */
function callNow(name, options, ...handles) {
  try {
    return currentEngine().now(...encode(name, options), ...handles);
  } catch (error) {
    return rethrow(error);
  }
}

/**
 * @param {string} name
 * @param {object} options As `checked` returns them.
 * @param {object[]} handles
 */
function callLater(name, options, ...handles) {
  return currentEngine()
    .later(...encode(name, options), ...handles)
    .catch(rethrow);
}

const strictUtf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/**
 * Text if the bytes are UTF-8, which is then written back as the same bytes.
 * @param {Uint8Array} bytes
 */
function toContent(bytes) {
  try {
    return strictUtf8.decode(bytes);
  } catch {
    return bytes;
  }
}

/**
 * What the command prints, with the reply's further fields and its files.
 * @param {Reply} reply
 * @returns {any}
 */
function resultOf(reply) {
  /** @type {{ contents?: [string, [string, number | null][]] }} */
  const { contents, ...fields } = JSON.parse(reply.fields);
  const result = Object.assign(JSON.parse(reply.text || "{}"), fields);
  if (!contents) return result;
  const files = contents[1].map(([path, index]) => [path, index === null ? null : toContent(reply.contents[index])]);
  return Object.assign(result, { [contents[0]]: Object.fromEntries(files) });
}

module.exports = { callLater, callNow, currentEngine, host, resultOf, setHost, toContent };
