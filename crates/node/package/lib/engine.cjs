// The functions of the native addon (crates/node/src), with their errors made into ours.
"use strict";
const { LockwrightError } = require("./error.cjs");
const { platformFile } = require("./platform.cjs");

/** @type {Record<string, (...args: unknown[]) => any> | undefined} */
let functions;

/**
 * The addon spells its own errors in JSON. Any other is a refusal to convert an argument.
 * @param {any} error
 * @returns {never}
 */
function rethrow(error) {
  const isOurs = error.code === "GenericFailure" && error.message.startsWith("{");
  throw isOurs ? new LockwrightError(JSON.parse(error.message)) : new TypeError(error.message);
}

/**
 * Calls the addon, which is loaded on first use so that importing the package cannot fail.
 * @param {string} name
 * @param {unknown[]} args
 */
function call(name, ...args) {
  const addon = (functions ??= require(platformFile("lockwright.node")));
  try {
    const result = addon[name](...args);
    return result instanceof Object && "then" in result ? result.then(undefined, rethrow) : result;
  } catch (error) {
    return rethrow(error);
  }
}

module.exports = { call };
