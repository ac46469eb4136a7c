import { writeFileSync } from "node:fs";
import { join, posix } from "node:path";

/** @import { Entry, Input, Reading } from "../official.mjs" */

export const library = "@pnpm/lockfile.fs";

/** It takes an older lockfile for one without packages. @param {string} version */
export const reads = (version) => parseInt(version) >= 7;

const FIELDS = ["dependencies", "optionalDependencies", "devDependencies"];

/**
 * The library skips a first document, which locks pnpm itself, so it is given each on its own.
 * @param {Input} input
 * @returns {Promise<Reading>}
 */
export async function read({ require, folder, lockfile }) {
  const readings = [];
  for (const document of lockfile.split(/^---\s*$/m).filter((text) => text.includes("lockfileVersion"))) {
    writeFileSync(join(folder, "pnpm-lock.yaml"), document);
    readings.push(link(require, await require(library).readWantedLockfile(folder, { ignoreIncompatible: false })));
  }
  return {
    entries: readings.flatMap(({ entries }) => entries),
    edges: readings.flatMap(({ edges }) => edges),
    lacks: (_, from, to) => from.path === "." && to.tooling === true && "the library skips pnpm's own dependencies",
  };
}

/**
 * @param {NodeJS.Require} require
 * @param {{ importers: Record<string, any>, packages: Record<string, any> }} lockfile
 * @returns {Reading}
 */
function link(require, { importers, packages }) {
  const { nameVerFromPkgSnapshot } = require("@pnpm/lockfile.utils");
  const { refToRelative } = require("@pnpm/dependency-path");
  /** @type {Map<string, Entry>} */
  const byKey = new Map();
  for (const [key, snapshot] of Object.entries(packages)) {
    const { name, version } = nameVerFromPkgSnapshot(key, snapshot);
    byKey.set(key, { name, version, path: snapshot.resolution?.directory });
  }
  /** @type {Reading} */
  const reading = { entries: [], edges: [] };
  /** @param {Entry} from @param {any} snapshot @param {string} base The folder that links start from. */
  const add = (from, snapshot, base) => {
    reading.entries.push(from);
    for (const [name, reference] of FIELDS.flatMap((field) => Object.entries(snapshot[field] ?? {}))) {
      const key = refToRelative(reference, name);
      const to = key === null ? { name, path: linkedPath(base, reference) } : byKey.get(key);
      if (to) reading.edges.push({ from, name, to });
    }
  };
  for (const [path, importer] of Object.entries(importers)) add({ name: "", path }, importer, path);
  for (const [key, entry] of byKey) add(entry, packages[key], ".");
  return reading;
}

/** @param {string} base @param {string} reference */
function linkedPath(base, reference) {
  const target = reference.slice("link:".length);
  return posix.join(posix.isAbsolute(target) ? "" : base, target, ".");
}
