// The API, as declared and documented in index.d.cts.
"use strict";
const { fileURLToPath } = require("node:url");
const { setHost } = require("./lib/call.cjs");
const { LockwrightError } = require("./lib/error.cjs");
const { check, detect, diff, engine, load, loadSync, merge, parse, parseSync } = require("./lib/portable.cjs");
const { affected, audit, cover, find, hash, licenses, listAll, outdated, sbom, scan } = require("./lib/system.cjs");
const { convert, dedupe, fix, format, lock, prune, update } = require("./lib/system.cjs");

setHost({
  loadEngine: require("./lib/engine.cjs").loadEngine,
  toPath: fileURLToPath,
  toAbsolute: require("node:path").resolve,
});

// Node finds the names that `import` may ask for by reading this very literal.
module.exports = {
  LockwrightError,
  affected,
  audit,
  check,
  convert,
  cover,
  dedupe,
  detect,
  diff,
  engine,
  find,
  fix,
  format,
  hash,
  licenses,
  listAll,
  load,
  loadSync,
  lock,
  merge,
  outdated,
  parse,
  parseSync,
  prune,
  sbom,
  scan,
  update,
};
