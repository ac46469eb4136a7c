// What packages are called: in the address, on the page, and in a search.
import { isLocal } from "./model.mjs";

export class Names {
  /** @param {import("./model.mjs").Data} data */
  constructor({ packages, nodes }) {
    const releases = packages.map(({ name, version }) => `${name}@${version}`);
    const sharedRelease = repeated(releases.filter((_, pkg) => !isLocal(packages[pkg])));
    const sharedName = repeated(packages.filter(isLocal).map(({ name }) => name));
    /** Unique, and the same whenever the page is written. */
    this.ids = packages.map((about, pkg) => {
      if (isLocal(about)) return `${about.name}@${about.source}:${about.location}`;
      return about.location && sharedRelease.has(releases[pkg]) ? `${releases[pkg]} ${about.location}` : releases[pkg];
    });
    this.byId = new Map(this.ids.map((id, pkg) => [id, pkg]));
    /** Workspaces of one name are told apart by their paths. */
    this.titles = packages.map((about) => (isLocal(about) && sharedName.has(about.name) ? `${about.name} (${about.location})` : about.name));
    /** @type {Set<string>[]} The other names by which each is imported. */
    this.aliases = packages.map(() => new Set());
    for (const [to, , , , alias] of nodes.flatMap(([, , links]) => links)) if (alias) this.aliases[nodes[to][0]].add(alias);
    /** @type {string[][]} Each one's own text, and then that of its aliases and advisories. */
    this.searchable = packages.map(({ version, advisories }, pkg) => {
      const names = [this.titles[pkg], ...this.aliases[pkg]].map((name) => `${name}@${version}`);
      return [...names, ...advisories.flatMap(({ id, aliases }) => [id, ...aliases])].map((text) => text.toLowerCase());
    });
  }

  /**
   * The packages that have every word of the search, those that start with it first.
   * @param {number[]} packages
   * @param {string} search
   */
  matching(packages, search) {
    const query = search.trim().toLowerCase();
    if (query === "") return packages;
    const words = query.split(/\s+/);
    const matches = packages.filter((pkg) => words.every((word) => this.searchable[pkg].some((text) => text.includes(word))));
    const starts = (/** @type {number} */ pkg, /** @type {string} */ start) => Number(this.searchable[pkg].some((text) => text.startsWith(start)));
    return matches.sort((a, b) => starts(b, `${query}@`) - starts(a, `${query}@`) || starts(b, query) - starts(a, query));
  }
}

/** @param {string[]} texts */
function repeated(texts) {
  const seen = new Set();
  return new Set(texts.filter((text) => seen.has(text) || !seen.add(text)));
}
