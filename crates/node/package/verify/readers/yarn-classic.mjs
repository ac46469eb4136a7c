import { posix } from "node:path";

/** @import { Entry, Input, Reading } from "../official.mjs" */

export const library = "@yarnpkg/lockfile";

/** `NAME@RANGE`, where the range of an alias starts with `npm:REAL-NAME`. */
const PATTERN = /^(?<name>@?[^@]+)(?:@(?:npm:(?<real>@?[^@]+)@?)?(?<range>.*))?$/s;
const LAST_NAME = /(?:@[^/]+\/)?[^/]+$/;
const FOLDER = /^(?:file:|link:|(?=\.{0,2}\/))(?<path>.*)(?<!\.tgz|\.tar|\.tar\.gz)$/;

/**
 * The library gives each pattern's fields. The name, like Yarn's, comes from the pattern.
 * @param {Input} input
 * @returns {Promise<Reading>}
 */
export async function read({ require, lockfile, manifest }) {
  /** @type {[string, any][]} */
  const patterns = Object.entries(require(library).parse(lockfile).object);
  /** @type {Map<string, Entry>} */
  const entries = new Map();
  for (const [pattern, { version }] of patterns) {
    const { name, real = name, range = "" } = PATTERN.exec(pattern)?.groups ?? { name: pattern };
    const folder = FOLDER.exec(range)?.groups?.path;
    entries.set(pattern, { name: real, listedAs: name, version, path: folder && posix.join(folder, ".") });
  }
  // The library knows nothing of `resolutions`, which may send a dependency to another entry than its pattern's.
  const forced = Object.entries(JSON.parse(manifest).resolutions ?? {}).flatMap(
    ([path, range]) => entries.get(`${LAST_NAME.exec(path)?.[0]}@${range}`) ?? [],
  );
  /** @type {Required<Pick<Reading, "edges" | "undecided">>} */
  const { edges, undecided } = { edges: [], undecided: [] };
  for (const [pattern, { dependencies, optionalDependencies }] of patterns) {
    const from = /** @type {Entry} */ (entries.get(pattern));
    for (const [name, range] of Object.entries({ ...dependencies, ...optionalDependencies })) {
      const to = entries.get(`${name}@${range}`);
      const mayBeForced = forced.some((entry) => entry.listedAs === name && entry.version !== to?.version);
      if (to && !mayBeForced) edges.push({ from, name, to });
      else undecided.push({ from, name });
    }
  }
  return {
    entries: [...entries.values()],
    edges,
    undecided,
    lacks: (_, from) => from.source === "workspace" && "the lockfile does not record what workspaces depend on",
  };
}
