// What `deno install --frozen` refuses and accepts.
import { changes, memberCases, on, root, set, WAX_ARCHIVE } from "../drafts.mjs";

/** @typedef {import("../project.mjs").Project} Project */

const CONFIG = "deno.json";

const wax = { dependencies: { wax: "^1.0.0" } };
const candle = { dependencies: { candle: "^1.0.0" } };
const imports = { imports: { wax: "npm:wax@^1.0.0" } };
const A = "p/a/package.json";
const members = { [A]: { name: "a", version: "1.0.0", ...candle }, "p/b/package.json": { name: "b", version: "1.0.0" } };
const workspaces = { workspaces: ["p/*"] };
const lib = { "lib/package.json": { name: "wick", version: "1.0.5", dependencies: { glue: "^1.0.0" } } };
const links = { links: ["./lib"], nodeModulesDir: "auto", imports: { candle: "npm:candle@^1.0.0" } };

/**
 * @param {object} before
 * @param {object} after
 * @param {import("../project.mjs").Case["files"]} [files]
 */
const configures = (before, after, files) => ({ files: { [CONFIG]: before, ...files }, edit: set(after, CONFIG) });
/** @param {string} path */
const remove = (path) => (/** @type {Project} */ project) => project.remove(path);

export const cases = on(["deno"], {
  "lock names a file": { files: { [CONFIG]: { ...imports, lock: "app.lock" } } },
  "lock names a file under path": { files: { "deno.jsonc": { ...imports, lock: { path: "./locks/app.lock", frozen: false } }, "locks/.keep": "" } },
  "lock names a file, and deno.lock is stale": {
    files: { [CONFIG]: { ...imports, lock: "app.lock" } },
    edit: (project) => project.write("deno.lock", { version: "5" }),
  },
  "lock is off": { ...configures(imports, { lock: false, imports: { glue: "npm:glue@1" } }), breaks: /./ },
  "import appears": configures(imports, { imports: { wax: "npm:wax@^1.0.0", glue: "npm:glue@1" } }),
  "import goes": configures(imports, { imports: {} }),
  "import is respelled": configures(imports, { imports: { w: "npm:/wax@1/", x: "npm:wax@1.x/index.js" } }),
  "import's range narrows": configures(imports, { imports: { wax: "npm:wax@^1.1.0" } }),
  "import moves to package.json": configures(imports, { imports: undefined }, { "package.json": {} }),
  "dependency moves to an import": { files: root(wax), edit: (project) => (set({ dependencies: {} })(project), project.write(CONFIG, imports)) },
  "scope appears": configures(imports, { scopes: { "./x/": { glue: "npm:glue@1" } } }),
  "import map stays": { files: { [CONFIG]: { importMap: "map.json" }, "map.json": imports } },
  "import map changes": { files: { [CONFIG]: { importMap: "map.json" }, "map.json": imports }, edit: set({ imports: { glue: "npm:glue@1" } }, "map.json") },
  "imports hide the import map": { files: { [CONFIG]: { ...imports, importMap: "map.json" }, "map.json": { imports: { glue: "npm:glue@1" } } } },
  "deno.json hides deno.jsonc": { files: { [CONFIG]: imports, "deno.jsonc": { imports: { glue: "npm:glue@1" } } } },
  "jsxImportSource appears": configures(imports, { compilerOptions: { jsx: "react-jsx", jsxImportSource: "npm:glue@1" } }),
  "types appear": configures(imports, { compilerOptions: { types: ["npm:glue@1"] } }),
  "lint plugin appears": configures(imports, { lint: { plugins: ["npm:glue@1"] } }),
  "dependency moves to development": changes(wax, { dependencies: undefined, devDependencies: wax.dependencies }),
  "name in two fields": { files: root({ ...wax, devDependencies: { wax: "^2.0.0" } }) },
  "optional dependency appears": changes(wax, { optionalDependencies: { glue: "^1.0.0" } }),
  "optional dependency stays": { files: root({ ...wax, optionalDependencies: { glue: "^1.0.0" } }), compare: ["packages"] },
  "peer appears": changes(wax, { peerDependencies: { glue: "^1.0.0" } }),
  "tag stays": { files: root({ dependencies: { wax: "latest", glue: "" } }), compare: ["packages"] },
  "ranges of several parts stay": { files: root({ dependencies: { wax: ">=1.0.0 <2 || ^3", glue: "1 - 2" } }), compare: ["packages"] },
  "address appears": changes(candle, { dependencies: { candle: "^1.0.0", w: WAX_ARCHIVE } }, { breaks: /./ }),
  "folder gains a dependency": { files: root({ dependencies: { lib: "file:lib", wax: "^1" } }, lib), edit: set(candle, "lib/package.json") },
  "other address layouts": { files: root({ dependencies: { "@acme/ui": "^1.0.0" } }), compare: ["packages"] },
  "override stays": { files: root({ ...candle, overrides: { wax: "2.0.0" } }), compare: ["packages"] },
  "override of the root's dependency stays": { files: root({ ...wax, overrides: { wax: "2.0.0" } }), compare: ["packages"] },
  "override appears": changes(candle, { overrides: { wax: "2.0.0" } }),
  "unused override appears": changes(candle, { overrides: { glue: "2.0.0" } }),
  "empty overrides appear": changes(candle, { overrides: {} }),
  "override goes": changes({ ...candle, overrides: { wax: "2.0.0" } }, { overrides: undefined }),
  "override is respelled": changes({ ...candle, overrides: { wax: "2.0.0" } }, { overrides: { wax: { ".": "2.0.0" } } }),
  "overrides are reordered": changes({ ...candle, overrides: { wax: "2.0.0", glue: "1" } }, { overrides: { glue: "1", wax: "2.0.0" } }),
  "nested override stays": { files: root({ ...candle, overrides: { candle: { wax: "2.0.0" } } }), compare: ["packages"] },
  "override by a reference stays": { files: root({ dependencies: { candle: "^1", wax: "^2.0.0" }, overrides: { wax: "$wax" } }) },
  "override by an alias stays": { files: root({ ...candle, overrides: { wax: "npm:glue@2.0.0" } }), compare: ["packages"] },
  "resolutions appear": changes(candle, { resolutions: { wax: "2.0.0" } }),
  "catalog in package.json stays": { files: root({ workspaces: [], dependencies: { wax: "catalog:" }, catalog: { wax: "^1.0.0" } }), compare: ["packages"] },
  "catalog changes": changes({ workspaces: [], dependencies: { wax: "catalog:" }, catalog: { wax: "^1.0.0" } }, { catalog: { wax: "^1.1.0" } }),
  "catalog entry goes": changes({ workspaces: [], dependencies: { wax: "catalog:" }, catalog: { wax: "^1.0.0" } }, { catalog: {} }),
  "catalog in both files": {
    files: root({ dependencies: { wax: "catalog:" }, catalog: { wax: "^1.0.0" } }, { [CONFIG]: { workspace: [], catalog: { wax: "^2.0.0" } } }),
    compare: ["packages"],
  },
  "catalog in both places of package.json": {
    files: root({ dependencies: { wax: "catalog:" }, catalog: { wax: "^1.0.0" }, workspaces: { packages: [], catalog: { wax: "^2.0.0" } } }),
    compare: ["packages"],
  },
  "catalog of deno.json beside another's": {
    files: root({ dependencies: { wax: "catalog:", glue: "^1" }, catalog: { glue: "^1.0.0" } }, { [CONFIG]: { workspace: [], catalog: { wax: "^2.0.0" } } }),
    breaks: /./,
  },
  "catalog of deno.json stays": { files: root({ dependencies: { wax: "catalog:" } }, { [CONFIG]: { catalog: { wax: "^1.0.0" } } }), compare: ["packages"] },
  "dependency on a missing catalog entry appears": changes(wax, { dependencies: { wax: "^1.0.0", glue: "catalog:" } }, { breaks: /./ }),
  "override by a catalog stays": { files: root({ ...candle, workspaces: [], catalog: { wax: "2.0.0" }, overrides: { wax: "catalog:" } }), compare: ["packages"] },
  "member's import map stays": { files: { [CONFIG]: { ...imports, workspace: ["a"] }, "a/deno.json": { importMap: "map.json" }, "a/map.json": { imports: { glue: "npm:glue@1" } } } },
  "import map beside jsxImportSource stays": { files: { [CONFIG]: { importMap: "map.json", compilerOptions: { jsx: "react-jsx", jsxImportSource: "npm:glue@1" } }, "map.json": imports } },
  "sibling leaves a workspace range": { files: root({ ...workspaces, dependencies: { b: "workspace:^1.0.0" } }, members), edit: set({ version: "2.0.0" }, "p/b/package.json") },
  "listed member has no manifest": { files: { [CONFIG]: { workspace: ["p/a", "p/b"] }, ...members, "p/b/x.js": "" }, edit: remove("p/b/package.json") },
  "import from a catalog stays": { files: { [CONFIG]: { workspace: [], catalog: { wax: "^1.0.0" }, imports: { wax: "catalog:" } } } },
  "link stays": { files: { [CONFIG]: links, ...lib } },
  "link appears": configures({ ...links, links: undefined }, links, lib),
  "link goes": configures(links, { links: undefined }, lib),
  "link by a glob stays": { files: { [CONFIG]: { ...links, links: ["./l*"] }, ...lib } },
  "link under patch stays": { files: { [CONFIG]: { ...links, links: undefined, patch: ["./lib"] }, ...lib } },
  "link's version rises": { files: { [CONFIG]: links, ...lib }, edit: set({ version: "1.0.6" }, "lib/package.json") },
  "link gains a dependency": { files: { [CONFIG]: links, ...lib }, edit: set({ dependencies: { glue: "^1.0.0", wax: "^1" } }, "lib/package.json") },
  "link gains a peer": { files: { [CONFIG]: links, ...lib }, edit: set({ peerDependencies: { glue: "^1" } }, "lib/package.json") },
  "link gains a development dependency": { files: { [CONFIG]: links, ...lib }, edit: set({ devDependencies: { wax: "^1" } }, "lib/package.json") },
  "link's folder goes": { files: { [CONFIG]: links, ...lib }, edit: remove("lib") },
  "link to a JSR package stays": { files: { [CONFIG]: { ...imports, links: ["./lib"] }, "lib/deno.json": { name: "@acme/lib", version: "1.0.0", exports: "./x.js", imports: { glue: "npm:glue@1" } } } },
  "link to a JSR package changes": {
    files: { [CONFIG]: { ...imports, links: ["./lib"] }, "lib/deno.json": { name: "@acme/lib", version: "1.0.0", exports: "./x.js", imports: { glue: "npm:glue@1" } } },
    edit: set({ imports: { glue: "npm:glue@2" } }, "lib/deno.json"),
  },
  "member goes": { files: root(workspaces, members), edit: remove("p/a") },
  "empty member goes": { files: root(workspaces, members), edit: remove("p/b") },
  "listed member goes": { files: { [CONFIG]: { workspace: ["p/a", "p/b"] }, ...members }, edit: remove("p/b") },
  "member listed in package.json goes": { files: root({ workspaces: ["p/a", "p/b"] }, members), edit: remove("p/b") },
  "empty member appears": { files: root(workspaces, members), edit: set({ name: "c" }, "p/c/package.json") },
  "two members of one name": { files: root(workspaces, members), edit: set({ name: "a" }, "p/c/package.json") },
  "member without a name": { files: root(workspaces, { [A]: wax }), compare: ["members"] },
  "member gains a sibling": { files: root(workspaces, members), edit: set({ devDependencies: { b: "workspace:*" } }, A) },
  "member gains a sibling by a range": { files: root(workspaces, members), edit: set({ devDependencies: { b: "^1.0.0" } }, A) },
  "sibling by a range stays": { files: root({ ...workspaces, dependencies: { b: "^1.0.0" } }, members) },
  "sibling leaves a range": { files: root({ ...workspaces, dependencies: { b: "^1.0.0" } }, members), edit: set({ version: "2.0.0" }, "p/b/package.json") },
  "sibling is no member": { files: root(workspaces, members), edit: set({ devDependencies: { c: "workspace:*" } }, A), breaks: /./ },
  "members of both files": {
    files: root({ workspaces: ["p/a"] }, { ...members, [CONFIG]: { workspace: { members: ["q/*"] } }, "q/c/deno.json": imports, "q/d/package.json": wax }),
    compare: ["members"],
  },
  "package.json's patterns skip a deno.json": { files: root(workspaces, { [A]: members[A], "p/c/deno.json": imports }), compare: ["members"] },
  "pnpm-workspace.yaml": { files: root(wax, { ...members, "pnpm-workspace.yaml": "packages:\n  - p/*\n" }), compare: ["members"] },
  "specifier is cut": { files: root(wax), edit: (project) => project.json("deno.lock", (lock) => (lock.specifiers = {})) },
  "transitive entry is cut": { files: root(candle), edit: (project) => project.json("deno.lock", (lock) => delete lock.npm["wax@1.1.0"]) },
  "workspace section is cut": { files: root(wax), edit: (project) => project.json("deno.lock", (lock) => delete lock.workspace) },
  "lockfile of version 4": { files: root(wax), edit: (project) => project.json("deno.lock", (lock) => (lock.version = "4")) },
  ...memberCases((patterns) => root({ workspaces: patterns }), /[{[(]|!!/),
  ...memberCases((patterns) => ({ [CONFIG]: { workspace: patterns } }), /[{[(]|!!|^\*\*$|^\. /, "members in deno.json"),
});
