// What `bun install --frozen-lockfile` refuses and accepts.
import { changes, memberCases, on, patch, root, set, WAX_ARCHIVE } from "../drafts.mjs";

/** @typedef {import("../project.mjs").Project} Project */

const ALL = ["bun1.1", "bun1.2", "bun"];
const TEXT = ALL.slice(1);

const wax = { dependencies: { wax: "^1.0.0" } };
const candle = { dependencies: { candle: "^1.0.0" } };
const both = { dependencies: { candle: "^1.0.0", wax: "^1.0.0" } };
const lib = { "lib/package.json": { name: "lib", version: "1.0.0", ...wax } };
const linked = { dependencies: { lib: "file:lib" } };
const A = "p/a/package.json";
const members = { [A]: { name: "a", version: "1.0.0", ...candle }, "p/b/package.json": { name: "b", version: "1.0.0" } };
const workspaces = { workspaces: ["p/*"] };
const patched = { ...wax, patchedDependencies: { "wax@1.1.0": "wax.patch" } };
const patchFile = { "wax.patch": patch(2) };
const cataloged = { workspaces: [], dependencies: { wax: "catalog:" }, catalog: { wax: "^1.0.0", glue: "^1.0.0" } };

/** @param {string} text */
const bunfig = (text) => (/** @type {Project} */ project) => project.write("bunfig.toml", `[install]\n${text}\n`);
/** @param {string} path */
const remove = (path) => (/** @type {Project} */ project) => project.remove(path);
/** @param {string} key */
const cut = (key) => (/** @type {Project} */ project) => project.replace("bun.lock", new RegExp(`^ {4}"${key}": \\[.*\\n`, "m"), "");

export const cases = {
  ...on(ALL, {
    "dependency appears": changes(wax, { dependencies: { wax: "^1.0.0", glue: "^1.0.0" } }),
    "dependency goes": changes({ dependencies: { wax: "^1.0.0", glue: "^1.0.0" } }, wax),
    "last dependency goes": changes(wax, { dependencies: {} }),
    "locked dependency appears": changes(candle, both),
    "shared dependency goes": changes(both, candle),
    "range still admits the version": changes(wax, { dependencies: { wax: "^1.1.0" } }),
    "range admits a newer version too": changes(wax, { dependencies: { wax: ">=1.0.0" } }),
    "dependency moves to development": changes(wax, { dependencies: undefined, devDependencies: wax.dependencies }),
    "optional dependency appears": changes(wax, { optionalDependencies: { glue: "^1.0.0" } }),
    "optional dependency is unpublished": { files: root({ ...wax, optionalDependencies: { unpublished: "^1.0.0" } }) },
    "peer appears": changes(wax, { peerDependencies: { glue: "^1.0.0" } }),
    "optional peer appears": changes(wax, { peerDependencies: { glue: "^1" }, peerDependenciesMeta: { glue: { optional: true } } }),
    "root's peer leaves the version": changes({ peerDependencies: { wax: "^1.0.0" } }, { peerDependencies: { wax: "^2.0.0" } }),
    "peer conflict": { files: root({ dependencies: { holder: "^1.0.0", wax: "^2.0.0" } }), compare: ["packages"] },
    "name in production and development": { files: root({ ...wax, devDependencies: { wax: "^2.0.0" } }), compare: ["packages"] },
    "name in production and optional": { files: root({ ...wax, optionalDependencies: { wax: "^2.0.0" } }), compare: ["packages"] },
    "name in development and optional": { files: root({ devDependencies: { wax: "^1.0.0" }, optionalDependencies: { wax: "^2.0.0" } }), compare: ["packages"] },
    "name in production and peers": { files: root({ ...wax, peerDependencies: { wax: "^2.0.0" } }), compare: ["packages"] },
    "member's name in production and development": { files: root(workspaces, { [A]: { name: "a", ...wax, devDependencies: { wax: "^2.0.0" } } }) },
    "other address layouts": { files: root({ dependencies: { "@acme/ui": "^1.0.0", path: "npm:@jsr/std__path@^1.0.0" } }, { ".npmrc": "@jsr:registry={registry}/\n" }), compare: ["packages"] },
    "address": { files: root({ dependencies: { wax: WAX_ARCHIVE } }) },
    "override stays": { files: root({ ...candle, overrides: { wax: "2.0.0" } }), compare: ["packages"] },
    "override appears": changes(candle, { overrides: { wax: "2.0.0" } }),
    "override goes": changes({ ...candle, overrides: { wax: "2.0.0" } }, { overrides: undefined }),
    "override that the version meets appears": changes(candle, { overrides: { wax: "^1.1.0" } }),
    "override is respelled": changes({ ...candle, overrides: { wax: "2.0.0" } }, { overrides: { wax: "^2.0.0" } }),
    "unused override appears": changes(candle, { overrides: { glue: "2.0.0" } }),
    "unused override goes": changes({ ...candle, overrides: { glue: "2.0.0" } }, { overrides: undefined }),
    "override of the root's dependency stays": { files: root({ ...wax, overrides: { wax: "2.0.0" } }), compare: ["packages"] },
    "override by a dot stays": { files: root({ ...candle, overrides: { wax: { ".": "2.0.0" } } }), compare: ["packages"] },
    "override by an alias stays": { files: root({ ...candle, overrides: { wax: "npm:glue@2.0.0" } }), compare: ["packages"] },
    "override by a reference stays": { files: root({ dependencies: { candle: "^1", wax: "^2.0.0" }, overrides: { wax: "$wax" } }) },
    "override that removes appears": changes(candle, { overrides: { wax: "-" } }),
    "override refers to nothing": { files: root({ ...candle, overrides: { wax: "$glue" } }) },
    "overrides hide resolutions": { files: root({ ...candle, overrides: {}, resolutions: { wax: "2.0.0" } }), compare: ["packages"] },
    "overrides beside resolutions": { files: root({ ...candle, overrides: { glue: "1" }, resolutions: { wax: "2.0.0" } }), compare: ["packages"] },
    "override of an alias stays": { files: root({ dependencies: { w: "npm:wax@^1.0.0" }, overrides: { w: "2.0.0", wax: "2.0.0" } }), compare: ["packages"] },
    "override by another's reference stays": { files: root({ dependencies: { candle: "^1", glue: "^2.0.0" }, overrides: { wax: "$glue" } }), compare: ["packages"] },
    "override by a member's reference stays": { files: root({ ...candle, ...workspaces, overrides: { wax: "$wax" } }, { [A]: { name: "a", dependencies: { wax: "^2.0.0" } } }) },
    "override by a folder stays": { files: root({ ...candle, overrides: { wick: "file:./lib" } }, lib) },
    "override with a comment stays": { files: root({ ...candle, overrides: { "//": "why", wax: "2.0.0" } }) },
    "override of a peer stays": { files: root({ dependencies: { holder: "^1" }, overrides: { wax: "2.0.0" } }), compare: ["packages"] },
    "range becomes a tag": changes(wax, { dependencies: { wax: "latest" } }),
    "range excludes the version, which another needs": changes(both, { dependencies: { candle: "^1.0.0", wax: "^2.0.0" } }),
    "dependency goes that only a peer needs": changes({ dependencies: { holder: "^1", wax: "^1.0.0" } }, { dependencies: { holder: "^1" } }),
    "dependency goes that only an optional peer needs": changes({ dependencies: { shade: "^1", wax: "^1.0.0" } }, { dependencies: { shade: "^1" } }),
    "dependency goes that kept another nested": changes({ dependencies: { lamp: "^1", wax: "^2.0.0" } }, { dependencies: { lamp: "^1" } }),
    "member's peer leaves the version": { files: root({ ...workspaces, ...wax }, { [A]: { name: "a", peerDependencies: { wax: "^1" } } }), edit: set({ peerDependencies: { wax: "^2" } }, A) },
    "overrides become resolutions": changes({ ...candle, overrides: { wax: "2.0.0" } }, { overrides: undefined, resolutions: { "**/wax": "2.0.0" } }),
    "pnpm's overrides appear": changes(candle, { pnpm: { overrides: { wax: "2.0.0" } } }),
    ...Object.fromEntries(
      Object.entries({
        "nested": { overrides: { wick: { wax: "2.0.0" } } },
        "nested, with a dot": { overrides: { wick: { ".": "1.0.0", wax: "2.0.0" } } },
        "nested below an ancestor": { overrides: { candle: { wax: "2.0.0" } } },
        "nested twice": { overrides: { candle: { wick: { wax: "2.0.0" } } } },
        "nested below a range": { overrides: { "wick@1": { wax: "2.0.0" } } },
        "with a range": { overrides: { "wax@^1.0.0": "2.0.0" } },
        "with a range not locked": { overrides: { "wax@1.0.0": "2.0.0" } },
        "with another range": { overrides: { "wax@^3.0.0": "2.0.0" } },
        "as in pnpm": { overrides: { "wick>wax": "2.0.0" } },
        "as in Yarn": { resolutions: { "wick/wax": "2.0.0" } },
        "as in Yarn, with stars": { resolutions: { "**/wick/**/wax": "2.0.0" } },
        "as in Yarn, of three": { resolutions: { "candle/wick/wax": "2.0.0" } },
        "as in Yarn, with a protocol": { resolutions: { "wax@npm:^1.0.0": "2.0.0" } },
        "as in Yarn, under overrides": { overrides: { "**/wax": "2.0.0" } },
        "nested under resolutions": { resolutions: { wick: { wax: "2.0.0" } } },
        "that is empty": { overrides: { wax: "" } },
        "by a patch": { resolutions: { wax: "patch:wax@1.0.0#wax.patch" } },
      }).flatMap(([name, fields]) => [
        [`override ${name} stays`, { files: root({ ...candle, ...fields }), compare: ["packages"] }],
        [`override ${name} appears`, changes(candle, fields)],
      ]),
    ),
    "patch stays": { files: root(patched, patchFile) },
    "patch appears": changes(wax, patched, { files: patchFile }),
    "patch goes": changes(patched, { patchedDependencies: undefined }, { files: patchFile }),
    "patch is edited": { files: root(patched, patchFile), edit: (project) => project.write("wax.patch", patch(3)) },
    "patch file goes": { files: root(patched, patchFile), edit: remove("wax.patch") },
    "unused patch stays": { files: root({ ...wax, patchedDependencies: { "glue@1.0.0": "wax.patch" } }, patchFile) },
    "unused patch has no file": changes(wax, { patchedDependencies: { "glue@1.0.0": "wax.patch" } }),
    "trusted dependency appears": changes({ dependencies: { match: "^1.0.0" } }, { trustedDependencies: ["match"] }),
    "trusted dependency goes": changes({ dependencies: { match: "^1.0.0" }, trustedDependencies: ["match"] }, { trustedDependencies: undefined }),
    "folder stays": { files: root(linked, lib) },
    "folder gains a dependency": { files: root(linked, lib), edit: set({ dependencies: { wax: "^1.0.0", glue: "^1.0.0" } }, "lib/package.json") },
    "folder's range leaves the version": { files: root(linked, lib), edit: set({ dependencies: { wax: "^2.0.0" } }, "lib/package.json") },
    "folder loses a dependency": { files: root(linked, lib), edit: set({ dependencies: {} }, "lib/package.json") },
    "folder gains a development dependency": { files: root(linked, lib), edit: set({ devDependencies: { glue: "^1" } }, "lib/package.json") },
    "folder goes": { files: root(linked, lib), edit: remove("lib") },
    "member goes": { files: root(workspaces, members), edit: remove("p/a") },
    "empty member goes": { files: root(workspaces, members), edit: remove("p/b") },
    "member is left out": changes(workspaces, { workspaces: ["p/b"] }, { files: members }),
    "listed member goes": { files: root({ workspaces: ["p/a", "p/b"] }, members), edit: remove("p/a") },
    "empty member appears": { files: root(workspaces, members), edit: set({ name: "c" }, "p/c/package.json") },
    "member without a name appears": { files: root(workspaces, members), edit: set(wax, "p/c/package.json") },
    "two members of one name": { files: root(workspaces, members), edit: set({ name: "a" }, "p/c/package.json") },
    "member's version rises": { files: root(workspaces, members), edit: set({ version: "2.0.0" }, A) },
    "member gains a sibling": { files: root(workspaces, members), edit: set({ devDependencies: { b: "workspace:*" } }, A) },
    "member's optional dependency appears": { files: root(workspaces, members), edit: set({ optionalDependencies: { glue: "^1" } }, A) },
    "member's peer appears": { files: root(workspaces, members), edit: set({ peerDependencies: { glue: "^1" } }, A) },
    "root asks the registry for a member's name": { files: root({ ...workspaces, ...wax }, { [A]: { name: "wax", version: "3.0.0" } }) },
    "member has overrides": { files: root(workspaces, members), edit: set({ overrides: { wax: "2.0.0" } }, A) },
    "peers are off": { files: root({ dependencies: { holder: "^1.0.0" }, peerDependencies: { glue: "^1" } }, { "bunfig.toml": "[install]\npeer = false\n" }) },
    "peers are turned on": { files: root({ dependencies: { holder: "^1.0.0" } }, { "bunfig.toml": "[install]\npeer = false\n" }), edit: remove("bunfig.toml") },
    "optional dependencies are off": { files: root({ ...wax, optionalDependencies: { glue: "^1" } }, { "bunfig.toml": "[install]\noptional = false\n" }) },
    "development dependencies are off": { files: root({ ...wax, devDependencies: { glue: "^1" } }, { "bunfig.toml": "[install]\ndev = false\n" }) },
  }),
  ...on(TEXT, {
    "binary lockfile": { files: root({ ...candle, overrides: { wax: "2.0.0" } }), lockedBy: "bun1.1", compare: ["packages"] },
    "binary lockfile, override changes": changes({ ...candle, overrides: { wax: "2.0.0" } }, { overrides: { wax: "1.0.0" } }, { lockedBy: "bun1.1" }),
    "nested override that Bun 1.2 passed over": { files: root({ ...candle, overrides: { wick: { wax: "2.0.0" } } }), lockedBy: "bun1.2" },
    "transitive entry is cut": { files: root(candle), edit: cut("wax") },
    "transitive optional entry is cut": { files: root({ dependencies: { spark: "^1.0.0" } }), edit: cut("glue") },
    "optional entry is cut": { files: root({ ...wax, optionalDependencies: { glue: "^1.0.0" } }), edit: cut("glue") },
    "peer entry is cut": { files: root({ dependencies: { holder: "^1.0.0" } }), edit: cut("wax") },
    "orphan entry": { files: root(wax), edit: (project) => project.replace("bun.lock", /^ {4}"wax"(: \[.*\n)/m, '$&    "spare"$1') },
    "catalog stays": { files: root(cataloged), compare: ["packages"] },
    "catalog without workspaces": changes(cataloged, { workspaces: undefined }),
    "catalog leaves the version": changes(cataloged, { catalog: { wax: "^2.0.0", glue: "^1.0.0" } }),
    "catalog still admits the version": changes(cataloged, { catalog: { wax: "^1.1.0", glue: "^1.0.0" } }),
    "unused catalog entry changes": changes(cataloged, { catalog: { wax: "^1.0.0", glue: "^2.0.0" } }),
    "unused catalog entry goes": changes(cataloged, { catalog: { wax: "^1.0.0" } }),
    "unused catalog entry appears": changes(cataloged, { catalog: { ...cataloged.catalog, lamp: "1" } }),
    "entry of catalogs.default for the plain protocol": changes(cataloged, { catalog: undefined, catalogs: { default: cataloged.catalog } }),
    "used catalog entry goes": changes(cataloged, { catalog: { glue: "^1.0.0" } }),
    "catalog moves under workspaces": changes(cataloged, { catalog: undefined, workspaces: { packages: [], catalog: cataloged.catalog } }),
    "catalog in both places": { files: root({ ...cataloged, workspaces: { packages: [], catalog: { wax: "^2.0.0" } } }), compare: ["packages"] },
    "catalogs in one place, catalog in the other": changes(cataloged, { workspaces: { packages: [], catalogs: { x: { glue: "1" } } } }),
    "named catalog stays": { files: root({ workspaces: { packages: [], catalogs: { old: { wax: "^1.0.0" } } }, dependencies: { wax: "catalog:old" } }) },
    "catalog named default": { files: root({ workspaces: { packages: [], catalogs: { default: { wax: "^1.0.0" } } }, dependencies: { wax: "catalog:default" } }) },
    "override by a catalog stays": { files: root({ ...candle, workspaces: [], catalog: { wax: "2.0.0" }, overrides: { wax: "catalog:" } }), compare: ["packages"] },
    "linker changes": { files: root(workspaces, members), edit: bunfig('linker = "isolated"') },
    "linkWorkspacePackages is off": {
      files: root({ ...workspaces, ...wax }, { [A]: { name: "wax", version: "1.0.5" }, "bunfig.toml": "[install]\nlinkWorkspacePackages = false\n" }),
    },
    "linkWorkspacePackages is turned off": {
      files: root(workspaces, { [A]: { name: "a", ...wax }, "p/b/package.json": { name: "wax", version: "1.0.5" } }),
      edit: bunfig("linkWorkspacePackages = false"),
    },
    "lockfile of Bun 1.5": { files: root(candle), lockedBy: "bun" },
    ...memberCases((patterns) => root({ workspaces: patterns }), /p\/(A|\.\*|!)/),
  }),
  ...on(["bun"], {
    "members by a group, and with a dot": { ...memberCases(() => root({ workspaces: ["p/!(a)", "p/.*"] }))["members: p/*"] },
    "override that removes stays": { files: root({ ...candle, overrides: { wax: "-" } }), compare: ["packages"] },
    "override of a member stays": { files: root({ ...workspaces, dependencies: { b: "workspace:*" }, overrides: { b: "npm:wax@2.0.0" } }, members) },
  }),
};
