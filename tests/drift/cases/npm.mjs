// What `npm ci` refuses and accepts.
import { changes, memberCases, on, patch, root, set, WAX_ARCHIVE } from "../drafts.mjs";

/** @typedef {import("../project.mjs").Project} Project */

const ALL = ["npm6", "npm8", "npm10", "npm11", "npm12"];
const MODERN = ALL.slice(1);
const RUNS_HOOK = ["install", "--ignore-scripts=false", "--ignore-extension=false"];
const LOCK = "package-lock.json";

const wax = { dependencies: { wax: "^1.0.0" } };
const candle = { dependencies: { candle: "^1.0.0" } };
const conflict = { dependencies: { holder: "^1.0.0", wax: "^2.0.0" } };
const lib = { "lib/package.json": { name: "lib", version: "1.0.0", ...wax } };
const linked = { dependencies: { lib: "file:lib" } };
const member = { "p/a/package.json": { name: "a", version: "1.0.0", ...candle } };
const workspaces = { workspaces: ["p/*"] };
const patched = { ...wax, patchedDependencies: { "wax@1.1.0": "wax.patch" } };
const patchFile = { "wax.patch": patch(2) };
const extended = { ...wax, packageExtensions: { "wax@1": { dependencies: { glue: "^1.0.0" } } } };
const hook = "exports.transformManifest = (manifest) => manifest;\n";
const remote = { dependencies: { wax: WAX_ARCHIVE } };

/** @param {string} text */
const npmrc = (text) => (/** @type {Project} */ project) => project.write(".npmrc", `${text}\n`);
/** @param {string} path */
const remove = (path) => (/** @type {Project} */ project) => project.remove(path);
/** @param {string} key */
const cut = (key) => (/** @type {Project} */ project) =>
  project.json(LOCK, (lock) => {
    delete lock.packages?.[`node_modules/${key}`];
    delete lock.dependencies?.[key];
  });

export const cases = {
  ...on(ALL, {
    "dependency appears": changes(wax, { dependencies: { wax: "^1.0.0", glue: "^1.0.0" } }),
    "dependency goes": changes(wax, { dependencies: {} }),
    "optional dependency appears": changes(wax, { optionalDependencies: { glue: "^1.0.0" } }),
    "optional dependency is unpublished": { files: root({ ...wax, optionalDependencies: { unpublished: "^1.0.0" } }) },
    "peer appears": changes(wax, { peerDependencies: { glue: "^1.0.0" } }),
    "range becomes a tag": changes(wax, { dependencies: { wax: "latest" } }),
    "name in two fields": { files: root({ ...wax, devDependencies: { wax: "^2.0.0" } }), compare: ["packages"] },
    "transitive entry is cut": { files: root(candle), edit: cut("wax") },
    "transitive optional entry is cut": { files: root({ dependencies: { spark: "^1.0.0" } }), edit: cut("glue") },
    "transitive optional is unpublished": { files: root({ dependencies: { smoke: "^1.0.0" } }) },
    "override appears": changes(candle, { overrides: { wax: "2.0.0" } }),
    "folder gains a dependency": { files: root(linked, lib), edit: set({ dependencies: { wax: "^1.0.0", glue: "^1.0.0" } }, "lib/package.json") },
    "folder's version rises": { files: root(linked, lib), edit: set({ version: "2.0.0" }, "lib/package.json") },
    "workspaces appear": changes(wax, workspaces, { files: member }),
    "other address layouts": {
      files: root({ dependencies: { "@acme/ui": "^1.0.0", path: "npm:@jsr/std__path@^1.0.0" } }, { ".npmrc": "@jsr:registry={registry}/\n" }),
      compare: ["packages"],
    },
    "shrinkwrap beside the lockfile": {
      files: root(wax),
      edit: (project) => project.write("npm-shrinkwrap.json", { name: "root", version: "1.0.0", lockfileVersion: 1, requires: true }),
    },
  }),
  ...on(MODERN, {
    "only a shrinkwrap": {
      files: root(wax),
      edit: (project) => (project.write("npm-shrinkwrap.json", project.read(LOCK)), project.remove(LOCK)),
    },
    "lockfile of npm 6": { files: root(candle), lockedBy: "npm6", compare: ["packages"] },
    "lockfile of npm 6 lacks a peer of the root": { files: root({ ...wax, peerDependencies: { glue: "^1.0.0" } }), lockedBy: "npm6" },
    "optional peer appears": changes(wax, { peerDependencies: { glue: "^1" }, peerDependenciesMeta: { glue: { optional: true } } }),
    "root's peer leaves the version": changes({ peerDependencies: { wax: "^1.0.0" } }, { peerDependencies: { wax: "^2.0.0" } }),
    "peer entry is cut": { files: root({ dependencies: { holder: "^1.0.0" } }), edit: cut("wax") },
    "peer conflict, legacy-peer-deps stays": { files: root(conflict, { ".npmrc": "legacy-peer-deps = true ; why\n" }) },
    "peer conflict, legacy-peer-deps goes": { files: root(conflict, { ".npmrc": "legacy-peer-deps=true\n" }), edit: remove(".npmrc") },
    "peer conflict, force stays": { files: root(conflict, { ".npmrc": "force=true\n" }) },
    "peer conflict, force goes": { files: root(conflict, { ".npmrc": "force=true\n" }), edit: remove(".npmrc") },
    "peer is missing, legacy-peer-deps goes": {
      files: root({ dependencies: { holder: "^1.0.0" } }, { ".npmrc": "legacy-peer-deps=true\n" }),
      edit: remove(".npmrc"),
    },
    "legacy-peer-deps appears": { files: root({ dependencies: { holder: "^1.0.0" } }), edit: npmrc("legacy-peer-deps") },
    "optional peer conflict, legacy-peer-deps goes": {
      files: root({ dependencies: { shade: "^1.0.0", wax: "^2.0.0" } }, { ".npmrc": "legacy-peer-deps=true\n" }),
      edit: remove(".npmrc"),
    },
    "deep peer conflict": { files: root({ dependencies: { stand: "^1.0.0" } }) },
    "deep peer conflict, legacy-peer-deps goes": {
      files: root({ dependencies: { stand: "^1.0.0" } }, { ".npmrc": "legacy-peer-deps=true\n" }),
      edit: remove(".npmrc"),
    },
    "peer conflict is overridden": { files: root({ ...conflict, overrides: { holder: { wax: "$wax" } } }) },
    "bundled dependency has no entry": {
      packages: { "wax@1.0.0": {}, "box@1.0.0": { ...wax, bundleDependencies: ["wax"] } },
      files: root({ dependencies: { box: "^1.0.0" } }),
      edit: cut("wax"),
    },
    "workspace protocol between members": {
      files: root(workspaces, { ...member, "p/b/package.json": { name: "b", version: "1.0.0" } }),
      edit: set({ devDependencies: { b: "workspace:*" } }, "p/a/package.json"),
    },
    "acceptDependencies": { files: root({ dependencies: { loose: "^1.0.0", wax: "^2.0.0" } }), compare: ["packages"] },
    "override stays": { files: root({ ...candle, overrides: { wax: "2.0.0" } }), compare: ["packages"] },
    "override goes": changes({ ...candle, overrides: { wax: "2.0.0" } }, { overrides: undefined }),
    "override that the version meets appears": changes(candle, { overrides: { wax: "^1.1.0" } }),
    "deep override appears": changes(candle, { overrides: { candle: { wax: "2.0.0" } } }),
    "deep override stays": { files: root({ ...candle, overrides: { candle: { wax: "2.0.0" } } }) },
    "override below another package appears": changes(candle, { overrides: { lamp: { wax: "2.0.0" } } }),
    "override moves below another package": changes({ ...candle, overrides: { wax: "2.0.0" } }, { overrides: { lamp: { wax: "2.0.0" } } }),
    "override with a range appears": changes(candle, { overrides: { "wax@^1.0.0": "2.0.0" } }),
    "override with another range appears": changes(candle, { overrides: { "wax@^3.0.0": "2.0.0" } }),
    "override of a version not locked appears": changes(candle, { overrides: { "wax@1.0.0": "2.0.0" } }),
    "override below a range appears": changes(candle, { overrides: { "wick@1": { wax: "2.0.0" } } }),
    "override by a dot appears": changes(candle, { overrides: { wax: { ".": "2.0.0" } } }),
    "override by an alias stays": { files: root({ ...candle, overrides: { wax: "npm:glue@2.0.0" } }), compare: ["packages"] },
    "override by a reference stays": { files: root({ dependencies: { candle: "^1", wax: "^2.0.0" }, overrides: { wax: "$wax" } }) },
    "override refers to nothing": changes(candle, { overrides: { wax: "$glue" } }),
    "override contradicts the root": changes(wax, { overrides: { wax: "1.1.0" } }),
    "override in Yarn's spelling": changes(candle, { overrides: { "**/wax": "2.0.0" } }),
    "resolutions appear": changes(candle, { resolutions: { wax: "2.0.0" } }, { says: /resolutions/ }),
    "override of a member's dependency stays": {
      files: root({ ...workspaces, overrides: { wax: "2.0.0" } }, { "p/a/package.json": { name: "a", version: "1.0.0", ...wax } }),
    },
    "override of a member's dependency appears": changes(workspaces, { overrides: { wax: "2.0.0" } }, {
      files: { "p/a/package.json": { name: "a", version: "1.0.0", ...wax } },
    }),
    "override below a member appears": changes(workspaces, { overrides: { wax: "2.0.0" } }, { files: member }),
    "entry below a member is cut": { files: root(workspaces, member), edit: cut("wax"), breaks: /./ },
    "member's optional dependency appears": { files: root(workspaces, member), edit: set({ optionalDependencies: { glue: "^1" } }, "p/a/package.json") },
    "member without name or version": { files: root(workspaces, { "p/a/package.json": wax }), compare: ["members", "packages"] },
    "member loses its name": { files: root(workspaces, member), edit: set({ name: undefined }, "p/a/package.json") },
    "two members of one name": { files: root(workspaces, member), edit: (project) => project.write("p/b/package.json", { name: "a" }) },
    "member is left out": changes({ workspaces: ["p/*"] }, { workspaces: [] }, { files: member }),
    "member's link is cut": { files: root(workspaces, member), edit: cut("a") },
    "workspaces under packages": { files: root({ workspaces: { packages: ["p/*"] } }, member), compare: ["members"] },
    "workspace protocol": changes(workspaces, { dependencies: { a: "workspace:*" } }, { files: member }),
    "catalog protocol": changes(wax, { dependencies: { wax: "catalog:" }, catalog: wax.dependencies }),
    "folder gains a development dependency": { files: root(linked, lib), edit: set({ devDependencies: { glue: "^1" } }, "lib/package.json") },
    "folder's range leaves the version": { files: root(linked, lib), edit: set({ dependencies: { wax: "^2.0.0" } }, "lib/package.json") },
    "folder loses a dependency": { files: root(linked, lib), edit: set({ dependencies: {} }, "lib/package.json") },
    "folder goes": { files: root(linked, lib), edit: remove("lib") },
    "install-links stays": { files: root(linked, { ...lib, ".npmrc": "install-links=true\n" }) },
    "install-links appears": { files: root(linked, lib), edit: npmrc("install-links=true") },
    "install-links goes": { files: root(linked, { ...lib, ".npmrc": "install-links=true\n" }), edit: remove(".npmrc") },
    "install-strategy appears": { files: root(candle), edit: npmrc("install-strategy=nested") },
    "addresses are omitted": { files: root(candle), env: { npm_config_omit_lockfile_registry_resolved: "true" } },
    "package-lock is off": { files: root(candle), edit: npmrc("package-lock=false") },
    "address without allow-remote": { files: root(remote, { ".npmrc": "allow-remote=all\n" }), edit: remove(".npmrc") },
    "address with allow-remote": { files: root(remote, { ".npmrc": "allow-remote=root\n" }) },
    "allow-remote is none": { files: root(remote, { ".npmrc": "allow-remote=all\n" }), edit: npmrc("allow-remote=none") },
    "allow-directory is none": { files: root(linked, lib), edit: npmrc("allow-directory=none") },
  }),
  ...on(["npm11", "npm12"], {
    "patch appears": changes(wax, patched, { files: patchFile }),
    "extension appears": changes(wax, extended),
    "empty extensions appear": changes(wax, { packageExtensions: {} }),
    "extension file appears": { files: root(wax), edit: (project) => project.write(".npm-extension.cjs", hook) },
    "patched by npm 12": { files: root(patched, patchFile), lockedBy: "npm12" },
    "extended by npm 12": { files: root(extended), lockedBy: "npm12", compare: ["packages"] },
  }),
  ...on(["npm12"], {
    "patch goes": changes(patched, { patchedDependencies: undefined }, { files: patchFile }),
    "patch is edited": { files: root(patched, patchFile), edit: (project) => project.write("wax.patch", patch(3)) },
    "patch file goes": { files: root(patched, patchFile), edit: remove("wax.patch") },
    "patch moves": changes(patched, { patchedDependencies: { "wax@1.1.0": "b.patch" } }, { files: { ...patchFile, "b.patch": patch(2) } }),
    "patch's key widens": changes(patched, { patchedDependencies: { "wax@^1": "wax.patch" } }, { files: patchFile }),
    "less specific patch appears": changes(patched, { patchedDependencies: { wax: "wax.patch", "wax@1.1.0": "wax.patch" } }, { files: patchFile }),
    "unused patch appears": changes(wax, { patchedDependencies: { glue: "wax.patch" } }, { files: patchFile }),
    "unused patch is allowed in .npmrc, which does not count": changes(wax, { patchedDependencies: { glue: "wax.patch" } }, { files: { ...patchFile, ".npmrc": "allow-unused-patches=true\n" } }),
    "member declares a patch": { files: root(workspaces, member), edit: set({ patchedDependencies: { wax: "wax.patch" } }, "p/a/package.json") },
    "extension goes": changes(extended, { packageExtensions: undefined }),
    "extension changes": changes(extended, { packageExtensions: { "wax@1": { dependencies: { glue: "1" } } } }),
    "extensions are reordered": changes({ ...wax, packageExtensions: { b: {}, a: {} } }, { packageExtensions: { a: {}, b: {} } }),
    "extension file stays": { files: root(wax, { ".npm-extension.cjs": hook }), lockArgs: RUNS_HOOK },
    "extension file is edited": {
      files: root(wax, { ".npm-extension.cjs": hook }),
      lockArgs: RUNS_HOOK,
      edit: (project) => project.write(".npm-extension.cjs", `${hook}\n`),
    },
    "extension file goes": { files: root(wax, { ".npm-extension.cjs": hook }), lockArgs: RUNS_HOOK, edit: remove(".npm-extension.cjs") },
    "extension file is named": { files: root(wax, { "x.cjs": hook, ".npmrc": "extension-file=x.cjs\n" }), lockArgs: RUNS_HOOK },
  }),
  ...on(["npm8", "npm12"], memberCases((patterns) => root({ workspaces: patterns }))),
};
