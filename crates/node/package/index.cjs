// The API, as declared and documented in index.d.cts.
"use strict";
const { call } = require("./lib/addon.cjs");
const { checkOptions, toBytes, toList, toPath } = require("./lib/arguments.cjs");
const { LockwrightError } = require("./lib/error.cjs");
const { Project } = require("./lib/view.cjs");

/** @import * as api from "./index.cjs" */

/** @type {typeof api.detect} */
const detect = (content) => call("detect", toBytes(content));

/** @type {typeof api.load} */
const load = async (path) => new Project(await call("load", toPath(path)));

/** @type {typeof api.loadSync} */
const loadSync = (path) => new Project(call("loadSync", toPath(path)));

/** @type {typeof api.parse} */
const parse = async (content, options = {}) => new Project(await call("parse", toBytes(content), filesOf(options)));

/** @type {typeof api.parseSync} */
const parseSync = (content, options = {}) => new Project(call("parseSync", toBytes(content), filesOf(options)));

/** @param {api.ParseOptions} options */
function filesOf(options) {
  const { files = {} } = checkOptions(options, ["files"]);
  return Object.fromEntries(Object.entries(files).map(([path, content]) => [path, toBytes(content)]));
}

/** @type {typeof api.prune} */
async function prune(path, options) {
  const { workspace, out, ...flags } = checkOptions(options, ["workspace", "out", "prod", "docker", "standalone"]);
  return JSON.parse(await call("prune", toPath(path), { ...flags, workspaces: toList(workspace), out: toPath(out) }));
}

/** @type {typeof api.convert} */
async function convert(path, options) {
  checkOptions(options, ["to", "allowLoss", "declareImports", "keep", "dryRun", "registry", "offline"]);
  return JSON.parse(await call("convert", toPath(path), options));
}

module.exports = { LockwrightError, convert, detect, load, loadSync, parse, parseSync, prune };
