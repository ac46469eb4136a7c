import { writeFileSync } from "node:fs";
import { join, posix } from "node:path";

/** @import { Entry, Input, Reading } from "../official.mjs" */

export const library = "@yarnpkg/core";

/**
 * @param {Input} input
 * @returns {Promise<Reading>}
 */
export async function read({ require, folder, lockfile, manifest }) {
  const { Configuration, Project, structUtils } = require(library);
  writeFileSync(join(folder, "yarn.lock"), lockfile);
  // Members are not in the folder, and a pattern could reach outside it.
  writeFileSync(join(folder, "package.json"), JSON.stringify({ ...JSON.parse(manifest), workspaces: undefined }));
  const cwd = require("@yarnpkg/fslib").npath.toPortablePath(folder);
  const configuration = await Configuration.find(cwd, null, { strict: false, useRc: false });
  const { project } = await Project.find(configuration, cwd);

  /** @type {Map<string, Entry>} */
  const entries = new Map();
  for (const [hash, locked] of project.originalPackages) {
    const name = structUtils.stringifyIdent(locked);
    entries.set(hash, { name, version: locked.version, path: folderOf(structUtils, locked) });
  }
  // Yarn's plugins, which are not in the library, tie a relative path to the package that declares it.
  /** @param {any} descriptor @param {any} parent */
  const bindDescriptor = (descriptor, parent) =>
    project.storedResolutions.has(descriptor.descriptorHash)
      ? descriptor
      : structUtils.bindDescriptor(descriptor, { locator: structUtils.stringifyLocator(parent) });
  const tools = { resolver: { bindDescriptor } };
  /** @param {any} hooks */
  const reducer = (hooks) => hooks.reduceDependency;

  /** @type {Required<Pick<Reading, "edges" | "undecided">>} */
  const { edges, undecided } = { edges: [], undecided: [] };
  for (const [hash, from] of entries) {
    const locked = project.originalPackages.get(hash);
    for (const declared of configuration.normalizeDependencyMap(locked.dependencies).values()) {
      const resolved = await configuration.reduceHook(reducer, declared, project, locked, declared, tools);
      const to = entries.get(project.storedResolutions.get(bindDescriptor(resolved, locked).descriptorHash));
      const name = structUtils.stringifyIdent(declared);
      if (to) edges.push({ from, name, to });
      else undecided.push({ from, name });
    }
  }
  return {
    entries: [...entries.values()],
    edges,
    undecided,
    lacks: (edge) =>
      (edge.kind === "peer" && "the library resolves peers only during an install") ||
      (edge.extension === true && "the library applies package extensions only during an install"),
  };
}

/**
 * The path of a workspace or folder, which a locator gives relative to the package that declares it.
 * @param {any} structUtils
 * @param {any} locator
 * @returns {string | undefined}
 */
function folderOf(structUtils, locator) {
  const { protocol, source, selector, params } = structUtils.parseRange(locator.reference);
  const path = source ?? selector;
  if (!["workspace:", "link:", "portal:", "file:"].includes(protocol)) return undefined;
  if (protocol === "file:" && /\.(tgz|tar|tar\.gz)$/.test(path)) return undefined;
  const isRelative = params?.locator && !posix.isAbsolute(path);
  const base = isRelative ? folderOf(structUtils, structUtils.parseLocator(params.locator)) : "";
  return posix.join(base ?? "", path, ".");
}
