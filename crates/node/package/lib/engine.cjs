// Finds what answers calls in Node: the native addon, or failing that the WebAssembly package.
"use strict";
const { version } = require("../package.json");
const { LockwrightError } = require("./error.cjs");
const { platformFile } = require("./platform.cjs");

/** @import { Engine } from "./call.cjs" */

const FALLBACK = "@lockwright/wasm";

/** @returns {Engine} */
function loadEngine() {
  try {
    const { now, later } = require(platformFile("lockwright.node"));
    return { name: "native", now, later };
  } catch (error) {
    const whyNotNative = error instanceof LockwrightError ? error : unloadable(error);
    if (fallbackVersion() !== version) throw whyNotNative;
    return { ...require(`${FALLBACK}/engine`).loadEngine(), whyNotNative };
  }
}

/** @param {any} cause As for a C library that is older than the addon needs. */
const unloadable = (cause) =>
  new LockwrightError({ code: "broken-install", message: `Lockwright's addon cannot be loaded: ${cause.message}` });

function fallbackVersion() {
  try {
    return require(`${FALLBACK}/package.json`).version;
  } catch {
    return undefined;
  }
}

module.exports = { loadEngine };
