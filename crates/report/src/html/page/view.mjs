// What one state shows: the part of the graph, the items of each tab, and the chosen package.
import { Part, isLocal } from "./model.mjs";
import { toAddress } from "./state.mjs";

export class View {
  /** @type {Part} */
  part;
  /** @type {Record<string, number[]>} The packages that each tab would list. */
  tabs;
  /** @type {number[]} Those of the open tab, in its order. */
  items;

  /**
   * @param {import("./model.mjs").Data} data
   * @param {import("./names.mjs").Names} names
   * @param {import("./state.mjs").State} state
   * @param {View} [before] The view that this one follows, whose work it keeps where it can.
   */
  constructor(data, names, state, before) {
    this.data = data;
    this.names = names;
    this.state = state;
    const keeps = (/** @type {(keyof typeof state)[]} */ ...fields) => fields.every((field) => before?.state[field] === state[field]);
    const root = data.roots.find((node) => data.packages[data.nodes[node][0]].location === state.workspace);
    this.part = before && keeps("workspace", "scope") ? before.part : new Part(data, root, state.scope);
    this.tabs = before && keeps("workspace", "scope", "search") ? before.tabs : this.#tabs();
    this.items = before?.tabs === this.tabs && keeps("tab") ? before.items : this.#sorted(this.tabs[state.tab]);
  }

  #tabs() {
    const matches = this.names.matching(this.part.packages, this.state.search);
    return {
      packages: matches,
      duplicates: matches.filter((pkg) => this.part.versionsOf(pkg).length > 1),
      cost: matches.filter((pkg) => this.part.direct.has(pkg)),
      affected: matches.filter((pkg) => this.data.packages[pkg].advisories.length > 0),
    };
  }

  /** @param {number[]} items */
  #sorted(items) {
    const { part, data } = this;
    switch (this.state.tab) {
      case "duplicates":
        return items.toSorted((a, b) => part.versionsOf(b).length - part.versionsOf(a).length || a - b);
      case "cost":
        return items.toSorted((a, b) => part.costOf(b).own.length - part.costOf(a).own.length || part.costOf(b).total - part.costOf(a).total);
      case "affected":
        return items.toSorted((a, b) => data.packages[a].advisories[0].rank - data.packages[b].advisories[0].rank);
      default:
        return items;
    }
  }

  /** The package that the state names, if the page has it; or else the first of the list. */
  get chosen() {
    return this.state.package === "" ? this.items.at(0) : this.names.byId.get(this.state.package);
  }

  /** The number on each tab. Duplicates are counted by name. */
  get counts() {
    const { packages, duplicates, cost, affected } = this.tabs;
    return /** @type {Record<string, number>} */ ({
      packages: packages.filter((pkg) => !isLocal(this.data.packages[pkg])).length,
      duplicates: new Set(duplicates.map((pkg) => this.data.packages[pkg].name)).size,
      cost: cost.length,
      affected: affected.length,
    });
  }

  /** @param {number} pkg The address of this view with that package chosen. */
  linkTo(pkg) {
    return toAddress({ ...this.state, package: this.names.ids[pkg] });
  }
}
