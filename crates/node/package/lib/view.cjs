"use strict";
const { callLater, callNow, host, resultOf } = require("./call.cjs");
const { SELECTION, checked, count, text } = require("./options.cjs");
const { PackageSet } = require("./package-set.cjs");

/** @import * as api from "../index.cjs" */

/** @type {WeakMap<object, object>} */
const handles = new WeakMap();

/** @param {api.View} view */
function handleOf(view) {
  const handle = handles.get(view);
  if (handle) return handle;
  throw new TypeError("expected a project, or a part of one that `select()` gave");
}

/** @implements {api.View} */
class View {
  #folder;

  /** @param {object} handle @param {string | null} root */
  constructor(handle, root) {
    handles.set(this, handle);
    this.#folder = root && host().toAbsolute(root);
  }

  packages() {
    return new PackageSet(callNow("packages", {}, handleOf(this)));
  }

  /** @param {string} pattern @returns {api.Explanation[]} */
  why(pattern) {
    return JSON.parse(callNow("why", { pattern: text(pattern, "pattern") }, handleOf(this)).text);
  }

  /** @param {api.TreeOptions} options @returns {api.TreeRow[]} */
  tree(options = {}) {
    return JSON.parse(callNow("tree", checked(options, { depth: count, above: text }), handleOf(this)).text);
  }

  /** @returns {Promise<api.Graph>} */
  async graph() {
    return resultOf(await callLater("graph", {}, handleOf(this)));
  }

  /** @param {string} format @returns {Promise<string>} */
  async draw(format) {
    return (await callLater("draw", { format: text(format, "format") }, handleOf(this))).text;
  }

  /** @param {api.SbomOptions} options @returns {Promise<api.Sbom>} */
  async sbom(options = {}) {
    const request = { ...checked(options, { format: text }), root: this.#folder };
    return resultOf(await callLater("View.sbom", request, handleOf(this)));
  }

  /** @param {api.View} newer @returns {Promise<api.Diff>} */
  async diff(newer) {
    return resultOf(await callLater("compare", {}, handleOf(this), handleOf(newer)));
  }
}

/** @implements {api.Project} */
class Project extends View {
  /** @param {import("./call.cjs").Reply} reply */
  constructor(reply) {
    /** @type {Pick<api.Project, "root" | "lockfile" | "workspaces" | "warnings" | "notes">} */
    const { root, lockfile, workspaces, warnings, notes } = resultOf(reply);
    super(reply.handle, root);
    this.root = root;
    this.lockfile = lockfile;
    this.workspaces = workspaces;
    this.warnings = warnings;
    this.notes = notes;
  }

  /** @param {api.Selection} selection */
  select(selection) {
    return new View(callNow("select", checked(selection, SELECTION), handleOf(this)).handle, this.root);
  }
}

module.exports = { Project };
