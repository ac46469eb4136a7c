// The differences between two readings of a lockfile, as sets of packages and of edges.

/**
 * @import { Graph, Package } from "../index.cjs"
 * @import { Reading } from "./official.mjs"
 */

const ALIAS = "an alias is listed by its real name";
const LOCAL = "local packages are left out of the list";
const VERSION = "the library guesses or drops the version of what is not from a registry, so only the name counts";
const UNDECIDED = "the library alone cannot tell where they lead";

/** @param {Set<string>} set @param {Set<string>} other */
const outside = (set, other) => [...set].filter((item) => !other.has(item)).sort();

/** Items, by what explains them. */
class Reasons {
  /** @type {Map<string, Set<string>>} */
  #items = new Map();

  /** @param {string} reason @param {string} item */
  add(reason, item) {
    this.#items.set(reason, (this.#items.get(reason) ?? new Set()).add(item));
  }

  sorted() {
    return [...this.#items].map(([reason, items]) => ({ reason, items: [...items].sort() }));
  }
}

/**
 * @param {Iterable<Package>} packages
 * @param {Graph} graph
 * @param {Reading & { library: string }} official
 */
export function compare(packages, graph, official) {
  const [intended, skipped] = [new Reasons(), new Reasons()];
  const unregistered = [...packages].filter(({ source }) => source !== "registry" && official.guessesVersions);
  const unversioned = new Set(unregistered.map(({ name }) => name));
  for (const name of unversioned) intended.add(VERSION, name);
  /** @param {{ name: string, version?: string | null, path?: string | null }} node */
  const label = ({ name, version, path }) => {
    if (typeof path === "string") return path === "." ? path : `./${path}`;
    return version && !unversioned.has(name) ? `${name}@${version}` : name;
  };

  const ourPackages = new Set(Array.from(packages, label));
  const theirPackages = new Set(official.entries.filter(({ path }) => path === undefined).map(label));
  for (const entry of official.entries) {
    const { path, name, listedAs = name } = entry;
    if (path !== undefined) intended.add(LOCAL, label(entry));
    else if (listedAs !== name) intended.add(ALIAS, `${listedAs} is ${label(entry)}`);
  }

  const theirEdges = new Set(official.edges.map(({ from, name, to }) => `${label(from)} > ${name}: ${label(to)}`));
  const undecided = new Set(official.undecided?.map(({ from, name }) => `${label(from)} > ${name}`));
  const nodes = new Map(graph.nodes.map((node) => [node.id, node]));
  /** @type {Set<string>} */
  const ourEdges = new Set();
  for (const edge of graph.edges) {
    const [from, to] = [nodes.get(edge.from), nodes.get(edge.to)];
    if (!from || !to) throw new Error(`the graph's edge \`${edge.name}\` joins a node that it does not have`);
    const dependency = `${label(from)} > ${edge.name}`;
    const text = `${dependency}: ${label(to)}`;
    const gap = !theirEdges.has(text) && official.lacks?.(edge, from, to);
    if (gap) skipped.add(gap, text);
    else if (!theirEdges.has(text) && undecided.has(dependency)) skipped.add(UNDECIDED, text);
    else ourEdges.add(text);
  }

  /** @param {string} noun @param {Set<string>} ours @param {Set<string>} theirs */
  const differ = (noun, ours, theirs) => [
    ...outside(ours, theirs).map((item) => `only Lockwright has the ${noun} ${item}`),
    ...outside(theirs, ours).map((item) => `only ${official.library} has the ${noun} ${item}`),
  ];
  return {
    packages: theirPackages.size,
    edges: theirEdges.size,
    differences: [...differ("package", ourPackages, theirPackages), ...differ("edge", ourEdges, theirEdges)],
    intended: intended.sorted(),
    skippedEdges: skipped.sorted(),
  };
}
