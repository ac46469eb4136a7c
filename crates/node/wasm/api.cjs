// The API, as declared in index.d.cts, for `node.cjs` and `browser.mjs` to give an engine.
"use strict";
const { setHost } = require("../package/lib/call.cjs");
const { LockwrightError } = require("../package/lib/error.cjs");
const { check, detect, diff, engine, load, loadSync, merge, parse, parseSync } = require("../package/lib/portable.cjs");

/** @param {import("../package/lib/call.cjs").Host["loadEngine"]} loadEngine */
exports.apiOf = (loadEngine) => {
  // The module refuses every path, however it is spelt.
  setHost({ loadEngine, toPath: String, toAbsolute: String });
  return { LockwrightError, check, detect, diff, engine, load, loadSync, merge, parse, parseSync };
};
