"use strict";
const { apiOf } = require("./api.cjs");
const { loadEngine } = require("./from-disk.cjs");

const { LockwrightError, check, detect, diff, engine, load, loadSync, merge, parse, parseSync } = apiOf(loadEngine);

// Node finds the names that `import` may ask for by reading this very literal.
module.exports = { LockwrightError, check, detect, diff, engine, load, loadSync, merge, parse, parseSync };
