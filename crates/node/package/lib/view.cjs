"use strict";
const { resolve } = require("node:path");
const { call } = require("./addon.cjs");
const { checkOptions, toList } = require("./arguments.cjs");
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
    this.#folder = root && resolve(root);
  }

  packages() {
    return new PackageSet(call("packages", handleOf(this)));
  }

  /** @param {string} pattern @returns {api.Explanation[]} */
  why(pattern) {
    return JSON.parse(call("why", handleOf(this), pattern));
  }

  /** @returns {Promise<api.Graph>} */
  async graph() {
    return JSON.parse(await call("graph", handleOf(this)));
  }

  /** @param {api.SbomOptions} options @returns {Promise<api.Sbom>} */
  async sbom(options = {}) {
    const { format = "cyclonedx" } = checkOptions(options, ["format"]);
    return JSON.parse(await call("sbom", handleOf(this), format, this.#folder));
  }

  /** @param {api.View} newer @returns {Promise<api.Diff>} */
  async diff(newer) {
    return JSON.parse(await call("diff", handleOf(this), handleOf(newer)));
  }
}

/** @implements {api.Project} */
class Project extends View {
  /** @param {[handle: object, description: string]} loaded */
  constructor([handle, description]) {
    /** @type {Pick<api.Project, "root" | "lockfile" | "workspaces" | "warnings">} */
    const { root, lockfile, workspaces, warnings } = JSON.parse(description);
    super(handle, root);
    this.root = root;
    this.lockfile = lockfile;
    this.workspaces = workspaces;
    this.warnings = warnings;
  }

  /** @param {api.Selection} selection */
  select(selection) {
    const { workspace, omit } = checkOptions(selection, ["workspace", "omit"]);
    return new View(call("select", handleOf(this), toList(workspace), toList(omit)), this.root);
  }
}

module.exports = { Project };
