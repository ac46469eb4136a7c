// The functions that can work on files in memory, which the WebAssembly package has too.
"use strict";
const { callLater, callNow, currentEngine, resultOf } = require("./call.cjs");
const { READING, REGISTRY, RESOLVING, checked, content, files, flag, path, project, text } = require("./options.cjs");
const { Project } = require("./view.cjs");

/** @import * as api from "../index.cjs" */
/** @import { Type } from "./options.cjs" */

/**
 * A function of a project and options.
 * @param {string} name
 * @param {Record<string, Type>} types
 * @param {string[]} [required]
 * @returns {(source: api.ProjectSource, options?: object) => Promise<any>}
 */
function command(name, types, required) {
  return async (source, options = {}) =>
    resultOf(await callLater(name, { ...checked(options, types, required), project: project(source, "project") }));
}

/**
 * A function of two states of a project, and options.
 * @param {string} name
 * @param {Record<string, Type>} types
 * @returns {(older: api.ProjectSource, newer: api.ProjectSource, options?: object) => Promise<any>}
 */
function comparison(name, types) {
  return async (older, newer, options = {}) => {
    const sides = { old: project(older, "older"), new: project(newer, "newer") };
    return resultOf(await callLater(name, { ...checked(options, types), ...sides }));
  };
}

/** @type {typeof api.engine} */
const engine = () => currentEngine().name;

/** @type {typeof api.detect} */
const detect = (lockfile) => /** @type {api.Manager} */ (callNow("detect", { content: content(lockfile, "content") }).text);

/** @param {api.ProjectSource} source @param {api.LoadOptions} options */
const toLoad = (source, options) => ({ ...checked(options, { manager: text }), project: project(source, "project") });

/** @type {typeof api.load} */
const load = async (source, options = {}) => new Project(await callLater("load", toLoad(source, options)));

/** @type {typeof api.loadSync} */
const loadSync = (source, options = {}) => new Project(callNow("load", toLoad(source, options)));

/** @param {api.Content} lockfile @param {api.ParseOptions} options */
const toParse = (lockfile, options) => ({
  ...checked(options, { files, manager: text }),
  content: content(lockfile, "content"),
});

/** @type {typeof api.parse} */
const parse = async (lockfile, options = {}) => new Project(await callLater("parse", toParse(lockfile, options)));

/** @type {typeof api.parseSync} */
const parseSync = (lockfile, options = {}) => new Project(callNow("parse", toParse(lockfile, options)));

const GATE = { config: path, since: text, strict: flag, omitExcepted: flag, format: text };
const check = command("check", { ...READING, ...REGISTRY, ...GATE, verify: flag });
const diff = comparison("diff", { ...READING, format: text });
const merge = command("merge", { ...RESOLVING, dryRun: flag, base: content, ours: content, theirs: content });

module.exports = { GATE, check, command, comparison, detect, diff, engine, load, loadSync, merge, parse, parseSync };
