// Questions about the graph. Walks follow installed instances, and answers are given in packages.

/**
 * @typedef {{ id: string, aliases: string[], severity: string, rank: number, summary: string, url: string | null, fix: string | null, uncertain: boolean, excepted: string | null }} Advisory
 * @typedef {{ name: string, version: string, source: string, location: string, facts: [string, string][], tags: string[], advisories: Advisory[] }} Package
 * @typedef {[to: number, kind: number, installs: number, range: string, alias: string]} Link
 * @typedef {[pkg: number, scopes: number, links: Link[]]} Instance
 * @typedef {{ lockfile: string, packages: Package[], nodes: Instance[], roots: number[], knowsScopes: boolean, hasAllWorkspaces: boolean, omitted: string[], audit: string | null }} Data
 * @typedef {{ pkg: number, link?: Link }} Step A package, with the edge that leads to it or from it.
 * @typedef {{ own: number[], total: number }} Cost The packages that would go with a dependency, and how many it brings.
 */

export const KINDS = ["production", "development", "optional", "peer"];
const DEVELOPMENT = 1;

/** @param {Package} pkg */
export const isLocal = (pkg) => pkg.source === "workspace" || pkg.source === "directory";

/** The part of the graph that the workspace and scope filters leave. */
export class Part {
  /**
   * @param {Data} data
   * @param {number | undefined} workspace The node of one workspace, if one is chosen.
   * @param {string} scope `all`, `production` or `development`.
   */
  constructor(data, workspace, scope) {
    this.data = data;
    this.roots = workspace === undefined ? data.roots : [workspace];
    this.isRoot = new Set(this.roots);
    this.withDevelopment = scope !== "production";
    this.shipped = this.packagesOf(this.walk(this.roots, false).keys());
    /** The edge by which each node is first reached. */
    this.reached = this.walk(this.roots, this.withDevelopment);
    /** @type {Map<number, number[]>} The nodes of each package. */
    this.instances = new Map();
    data.nodes.forEach(([pkg, scopes], node) => {
      // Some nodes are needed though no edge leads to them, such as the base of a patched package.
      const assumed = workspace === undefined && (scopes & ~(1 << DEVELOPMENT)) !== 0;
      if (assumed) this.shipped.add(pkg);
      if (!assumed && !this.reached.has(node) && (workspace !== undefined || scope === "production")) return;
      if (!this.instances.get(pkg)?.push(node)) this.instances.set(pkg, [node]);
    });
    const inScope = (/** @type {number} */ pkg) => scope !== "development" || this.scopeOf(pkg) === "dev";
    this.packages = [...this.instances.keys()].filter(inScope).sort((a, b) => a - b);
    this.direct = this.packagesOf(this.workspaceLinks().map(([to]) => to));
    /** @type {Map<string, number[]>} */
    this.versions = new Map();
    for (const pkg of [...this.instances.keys()].sort((a, b) => a - b)) {
      const { name } = data.packages[pkg];
      if (!isLocal(data.packages[pkg]) && !this.versions.get(name)?.push(pkg)) this.versions.set(name, [pkg]);
    }
    /** @type {Map<number, Cost>} */
    this.costs = new Map();
    /** @type {[from: number, link: Link][][]} The edges that reach each node. */
    this.incoming = data.nodes.map(() => []);
    for (const from of [...this.instances.values()].flat()) {
      for (const link of this.links(from)) this.incoming[link[0]].push([from, link]);
    }
  }

  /** @param {number} node The edges that count: only a chosen workspace brings its development ones. */
  links(node, withDevelopment = this.withDevelopment) {
    const [pkg, , links] = this.data.nodes[node];
    const mayDevelop = this.isRoot.has(node) || this.data.packages[pkg].source !== "workspace";
    return withDevelopment && mayDevelop ? links : links.filter(([, kind]) => kind !== DEVELOPMENT);
  }

  /**
   * A breadth-first search along the edges that install something.
   * @param {number[]} starts
   * @param {boolean} withDevelopment
   */
  walk(starts, withDevelopment) {
    /** @type {Map<number, { from: number, link: Link } | undefined>} */
    const reached = new Map(starts.map((node) => [node, undefined]));
    for (const from of reached.keys()) {
      for (const link of this.links(from, withDevelopment)) {
        if (link[2] && !reached.has(link[0])) reached.set(link[0], { from, link });
      }
    }
    return reached;
  }

  /** @param {Iterable<number>} nodes */
  packagesOf(nodes) {
    return new Set(Array.from(nodes, (node) => this.data.nodes[node][0]));
  }

  workspaceLinks() {
    const isWorkspace = (/** @type {number} */ node) => this.data.packages[this.data.nodes[node][0]].source === "workspace";
    const links = [...this.reached.keys()].filter(isWorkspace).flatMap((node) => this.links(node));
    return links.filter(([to, , installs]) => installs && !isWorkspace(to));
  }

  /** @param {number} pkg `dev`, `orphan`, or nothing for what production needs. */
  scopeOf(pkg) {
    if (this.shipped.has(pkg) || !this.data.knowsScopes) return "";
    return this.instances.get(pkg)?.some((node) => this.data.nodes[node][1] !== 0) ? "dev" : "orphan";
  }

  /** @param {number} pkg The packages of its name, itself included; none for a workspace or folder. */
  versionsOf(pkg) {
    const about = this.data.packages[pkg];
    return isLocal(about) ? [] : (this.versions.get(about.name) ?? []);
  }

  /** @param {number} pkg */
  dependencies(pkg) {
    const links = (this.instances.get(pkg) ?? []).flatMap((node) => this.links(node));
    return this.distinct(links.map((link) => ({ pkg: this.data.nodes[link[0]][0], link })));
  }

  /** @param {number} target */
  dependents(target) {
    const edges = (this.instances.get(target) ?? []).flatMap((node) => this.incoming[node]);
    return this.distinct(edges.map(([from, link]) => ({ pkg: this.data.nodes[from][0], link })));
  }

  /** @param {Step[]} steps */
  distinct(steps) {
    const inPart = steps.filter(({ pkg }) => this.instances.has(pkg)).reverse();
    return [...new Map(inPart.map((step) => [step.pkg, step])).values()].sort((a, b) => a.pkg - b.pkg);
  }

  /**
   * The shortest path to a package from each chosen workspace that needs it, shortest first.
   * @param {number} target
   * @returns {Step[][]}
   */
  why(target) {
    /** @type {Map<number, Link | undefined>} */
    const next = new Map(this.instances.get(target)?.map((node) => [node, undefined]));
    /** @type {Map<number, Link>} */
    const first = new Map();
    for (const node of next.keys()) {
      for (const [from, link] of this.incoming[node]) {
        if (!link[2]) continue;
        if (this.isRoot.has(from) && !first.has(from) && this.data.nodes[from][0] !== target) first.set(from, link);
        // A workspace's development dependency can start a path, and cannot continue one.
        if (!next.has(from) && !(link[1] === DEVELOPMENT && this.isRoot.has(from))) next.set(from, link);
      }
    }
    return Array.from(first, ([root, start]) => {
      /** @type {Step[]} */
      const path = [{ pkg: this.data.nodes[root][0] }];
      for (let link = /** @type {Link | undefined} */ (start); link; link = next.get(link[0])) {
        path.push({ pkg: this.data.nodes[link[0]][0], link });
      }
      return path;
    });
  }

  /**
   * @param {number} pkg A direct dependency.
   * @returns {Cost}
   */
  costOf(pkg) {
    if (this.costs.size === 0) this.#findCosts();
    return this.costs.get(pkg) ?? { own: [], total: 0 };
  }

  /** A walk ends at a workspace, which is there with or without the dependency that leads to it. */
  #findCosts() {
    const { nodes, packages } = this.data;
    const isWorkspace = (/** @type {number} */ node) => packages[nodes[node][0]].source === "workspace";
    const targets = nodes.map((_, node) => this.links(node).filter((link) => link[2] && !isWorkspace(link[0])).map(([to]) => to));
    /** @type {Map<number, number[]>} */
    const starts = new Map();
    for (const [to] of this.workspaceLinks()) if (!starts.get(nodes[to][0])?.push(to)) starts.set(nodes[to][0], [to]);
    const [NOBODY, SEVERAL] = [-1, -2];
    const visitor = new Int32Array(nodes.length).fill(NOBODY);
    const counter = new Int32Array(packages.length).fill(NOBODY);
    const owner = new Int32Array(packages.length).fill(NOBODY);
    for (const [direct, stack] of starts) {
      let total = 0;
      for (let node = stack.pop(); node !== undefined; node = stack.pop()) {
        const pkg = nodes[node][0];
        visitor[node] = direct;
        if (counter[pkg] !== direct && !isLocal(packages[pkg])) {
          counter[pkg] = direct;
          owner[pkg] = owner[pkg] === NOBODY ? direct : SEVERAL;
          total += 1;
        }
        for (const to of targets[node]) {
          if (visitor[to] !== direct) stack.push(to);
          visitor[to] = direct;
        }
      }
      this.costs.set(direct, { own: [], total });
    }
    owner.forEach((direct, pkg) => this.costs.get(direct)?.own.push(pkg));
  }
}
