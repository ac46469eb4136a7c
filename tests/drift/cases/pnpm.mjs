// pnpm: every setting in its model, on each release where that matters.
import { changes, memberCases, on, packages, patch, root, set, WAX_ARCHIVE } from "../stock.mjs";

/** @typedef {import("../project.mjs").Case} Case */
/** @typedef {import("../project.mjs").Project} Project */
/** @typedef {import("../stock.mjs").Draft} Draft */

/** @param {number[]} majors */
const pnpm = (...majors) => majors.map((major) => `pnpm${major}`);

const WORKSPACE = "pnpm-workspace.yaml";
const LOCKFILE = "pnpm-lock.yaml";
const IGNORED = /warning\[ignored-setting\]/;
const lamp = { dependencies: { lamp: "^1.0.0" } };
const wax = { dependencies: { wax: "^1.0.0" } };
const v13 = { lockfile: { format: "v13" } };

/** @param {object} settings */
const configure = (settings) => set(settings, WORKSPACE);

/** @param {string} path @param {string | object} content */
const write = (path, content) => (/** @type {Project} */ project) => project.write(path, content);

/** @param {string} path */
const remove = (path) => (/** @type {Project} */ project) => project.remove(path);

/** @param {string | RegExp} pattern @param {string} replacement */
const tamper = (pattern, replacement) => (/** @type {Project} */ project) => project.replace(LOCKFILE, pattern, replacement);

/**
 * A project with settings in its workspace file.
 * @param {object} manifest
 * @param {object} settings
 * @param {Draft["edit"]} [edit]
 * @param {Partial<Draft>} [rest]
 * @returns {Draft}
 */
const configured = (manifest, settings, edit, rest) => ({ edit, ...rest, files: root(manifest, { [WORKSPACE]: settings, ...rest?.files }) });

/**
 * A root, and the members `a` and `b`.
 * @param {object} a
 * @param {object} [b]
 * @param {object} [settings]
 */
const members = (a, b, settings) =>
  root({}, {
    [WORKSPACE]: { packages: ["a", "b", "c"], ...settings },
    "a/package.json": { name: "a", version: "1.0.0", ...a },
    "b/package.json": { name: "b", version: "1.0.0", ...b },
  });

/** @param {object} fields */
const folder = (fields) => ({ "lib/package.json": { name: "lib", version: "1.0.0", ...fields } });
const hook = (/** @type {string} */ body) => `module.exports = { hooks: { readPackage(manifest) { ${body}; return manifest; } } };\n`;
const extension = (/** @type {string} */ range) => ({ packageExtensions: { lamp: { dependencies: { glue: range } } } });
const patched = { patchedDependencies: { "wax@1.1.0": "wax.patch" } };
const patchFile = { files: { "wax.patch": patch(2) } };
const needsB = { dependencies: { b: "workspace:^1.0.0" } };
const needsLib = { dependencies: { lib: "file:lib" } };

const manifests = {
  ...on(pnpm(2, 6, 9, 11, 12), {
    "range widens": changes(wax, { dependencies: { wax: "*" } }),
    "dependency goes": changes(wax, { dependencies: {} }),
  }),
  ...on(pnpm(6, 8, 10, 11, 12), {
    "peer appears": changes(wax, { peerDependencies: { glue: "^1.0.0" } }),
    "optional appears": changes(wax, { optionalDependencies: { glue: "^1.0.0" } }),
    "dependenciesMeta gains `built`": changes(wax, { dependenciesMeta: { wax: { built: false } } }),
    "publishConfig.directory appears": { files: members(wax), edit: set({ publishConfig: { directory: "dist" } }, "a/package.json") },
    "empty member appears": { files: members(wax), edit: write("c/package.json", { name: "c" }) },
  }),
  ...on(pnpm(10, 11, 12), {
    "optional peer appears": changes(wax, { peerDependencies: { glue: "^1.0.0" }, peerDependenciesMeta: { glue: { optional: true } } }),
    "dependency is in all four fields": {
      files: root({ ...wax, devDependencies: { wax: "^2.0.0" }, optionalDependencies: { wax: "1.0.0" }, peerDependencies: { wax: "*" } }),
    },
    "dependency is dev and peer": { files: root({ devDependencies: { wax: "^1.0.0" }, peerDependencies: { wax: "*" } }) },
    "dependency moves to dev": changes(wax, { dependencies: {}, devDependencies: wax.dependencies }),
    "dependenciesMeta gains `injected`": { files: members(needsB), edit: set({ dependenciesMeta: { b: { injected: true } } }, "a/package.json") },
    "dependenciesMeta gains an empty entry": changes(wax, { dependenciesMeta: { wax: {} } }),
    "publishConfig.linkDirectory changes": {
      files: members({ ...wax, publishConfig: { directory: "dist" } }),
      edit: set({ publishConfig: { directory: "dist", linkDirectory: false } }, "a/package.json"),
    },
    "member's folder goes": { files: members(wax, wax), edit: remove("b") },
    "member's manifest goes": { files: { ...members(wax, wax), "b/index.js": "\n" }, edit: remove("b/package.json") },
    "member leaves the patterns": { files: members(wax, wax), edit: configure({ packages: ["a"] }) },
    "member with only peers appears": { files: members(wax), edit: write("c/package.json", { name: "c", peerDependencies: { wax: "*" } }) },
    "sibling leaves its range": { files: members(needsB), edit: set({ version: "2.0.0" }, "b/package.json"), breaks: /./ },
    "sibling is renamed": { files: members({ dependencies: { b: "workspace:*" } }), edit: set({ name: "z" }, "b/package.json") },
    "members without names or versions": { files: { ...members(wax), "b/package.json": wax }, compare: ["members"] },
    "package.yaml and package.json5": {
      files: root({}, {
        [WORKSPACE]: { packages: ["a", "b"] },
        "a/package.yaml": "name: a\ndependencies:\n  wax: ^1.0.0\n",
        "b/package.json5": "{name: 'b', dependencies: {glue: '^1.0.0',},}\n",
      }),
      compare: ["members"],
    },
    "folder gains a dependency": { files: root(needsLib, folder({})), edit: set(wax, "lib/package.json"), breaks: /./ },
    "folder loses a dependency": { files: root(needsLib, folder(wax)), edit: set({ dependencies: {} }, "lib/package.json") },
    "folder's range widens": { files: root(needsLib, folder(wax)), edit: set({ dependencies: { wax: "*" } }, "lib/package.json") },
    "folder's range excludes": { files: root(needsLib, folder(wax)), edit: set({ dependencies: { wax: "2" } }, "lib/package.json"), breaks: /./ },
    "folder gains a dev dependency": { files: root(needsLib, folder(wax)), edit: set({ devDependencies: { glue: "1" } }, "lib/package.json") },
    "folder gains an optional": { files: root(needsLib, folder(wax)), edit: set({ optionalDependencies: { glue: "1" } }, "lib/package.json") },
    "folder gains a peer": { files: root(needsLib, folder(wax)), edit: set({ peerDependencies: { glue: "1" } }, "lib/package.json") },
    "folder has a peer": { files: root(needsLib, folder({ peerDependencies: { glue: "1" } })) },
    "folder goes": { files: root(needsLib, folder(wax)), edit: remove("lib") },
    "linked folder gains a dependency": { files: root({ dependencies: { lib: "link:lib" } }, folder({})), edit: set(wax, "lib/package.json") },
    "locked version leaves the range": {
      files: root({ dependencies: { wax: "2.0.0", lamp: "1.0.0" } }),
      edit: tamper("version: 2.0.0", "version: 1.1.0"),
      breaks: /./,
    },
    "runtime appears in devEngines": changes(wax, { devEngines: { runtime: { name: "node", version: "*", onFail: "warn" } } }),
  }),
};

const overrides = {
  ...on(pnpm(6, 7, 8, 9, 10, 11, 12), {
    "pnpm.overrides appears": changes(lamp, { pnpm: { overrides: { wax: "1.0.0" } } }),
    "resolutions beside pnpm.overrides": { files: root({ ...lamp, resolutions: { glue: "1.0.0" }, pnpm: { overrides: { wax: "1.0.0" } } }) },
  }),
  ...on(pnpm(9, 10, 11, 12), {
    "overrides appear in the workspace file": configured(lamp, { packages: ["."] }, configure({ overrides: { wax: "1.0.0" } })),
    "overrides in both files": configured({ ...lamp, pnpm: { overrides: { wax: "1.0.0" } } }, { packages: ["."], overrides: { glue: "1.0.0" } }, undefined, { says: IGNORED }),
    "override of a direct dependency, by range": {
      files: root({ ...wax, pnpm: { overrides: { "wax@>=1.1": "2.0.0" } } }, { [WORKSPACE]: { packages: ["."], overrides: { "wax@>=1.1": "2.0.0" } } }),
    },
  }),
  ...on(pnpm(11, 12), {
    "resolutions are ignored": { files: root({ ...lamp, resolutions: { wax: "1.0.0" } }), says: IGNORED },
    "convergence override": configured({ dependencies: { lamp: "1", wax: "^1.0.0", glue: "^2.0.0" } }, { overrides: { "wax@": "1.0.0", "glue@": "1.0.0" } }),
  }),
  ...on(pnpm(10, 11, 12), {
    "resolutions beside the workspace file's overrides": configured({ ...lamp, resolutions: { glue: "1.0.0" } }, { overrides: { wax: "1.0.0" } }),
    "overridden range changes": configured(wax, { overrides: { wax: "1.0.0" } }, set({ dependencies: { wax: "^2.0.0" } })),
    "range leaves its override": configured(wax, { overrides: { "wax@1": "1.0.0" } }, set({ dependencies: { wax: "^2.0.0" } })),
    "override refers to a dependency": configured({ dependencies: { lamp: "1", wax: "1.0.0" } }, { overrides: { wax: "$wax" } }),
    "referred dependency changes": configured({ dependencies: { lamp: "1", wax: "1.0.0" } }, { overrides: { "lamp>wax": "$wax" } }, set({ dependencies: { lamp: "1", wax: "1.1.0" } })),
    "override's catalog entry changes": configured(lamp, { catalog: { wax: "1.0.0" }, overrides: { wax: "catalog:" } }, configure({ catalog: { wax: "1.1.0" } })),
    "override of a catalog dependency": configured({ dependencies: { wax: "catalog:" } }, { catalog: { wax: "1.0.0" }, overrides: { wax: "catalog:" } }),
    "override removes": configured({ dependencies: { lamp: "1", glue: "1" } }, { overrides: { glue: "-", "lamp>wax": "-" } }),
    "override for one member": { files: members(wax, wax, { overrides: { "a@1>wax": "2.0.0" } }) },
    "override of a peer": { files: members({ peerDependencies: { wax: "^1.0.0" } }, {}, { overrides: { wax: "2.0.0" } }) },
    "override to a folder": { files: { ...members(wax, { dependencies: { glue: "1" } }, { overrides: { wax: "link:./lib", glue: "file:./lib" } }), ...folder({}) } },
  }),
  ...on(pnpm(12), {
    "overrides.rules": configured(wax, { overrides: { unused: "warn", rules: { wax: "1.0.0" } } }),
    "overrides.rules changes": configured(lamp, { overrides: { rules: { wax: "1.0.0" } } }, configure({ overrides: { rules: { wax: "1.1.0" } } })),
    "override of peers only": { files: members({ peerDependencies: { wax: "^1.0.0" } }, wax, { overrides: { "wax:peer": "2.0.0" } }) },
    "override by a pattern of names": configured({ dependencies: { "@acme/ui": "^1.0.0", wax: "1" } }, { overrides: { "@acme/*": "1.0.0" } }),
  }),
};

const inCatalog = { dependencies: { wax: "catalog:" } };
const catalogs = {
  ...on(pnpm(9, 10, 11, 12), {
    "catalog entry widens": configured(inCatalog, { packages: ["."], catalog: { wax: "^1.1.0" } }, configure({ catalog: { wax: "^1.0.0" } })),
    "catalog entry excludes": configured(inCatalog, { packages: ["."], catalog: { wax: "^1.1.0" } }, configure({ catalog: { wax: "2.0.0" } }), { breaks: /./ }),
  }),
  ...on(pnpm(10, 11, 12), {
    "catalog entry goes": configured(inCatalog, { catalog: { wax: "1" } }, configure({ catalog: {} })),
    "catalog moves to catalogs.default": configured(inCatalog, { catalog: { wax: "1" } }, configure({ catalog: undefined, catalogs: { default: { wax: "1" } } })),
    "default catalog is there twice": configured(inCatalog, { catalog: { wax: "1" } }, configure({ catalogs: { default: { wax: "1" } } })),
    "catalog: becomes catalog:default": configured(inCatalog, { catalog: { wax: "1" } }, set({ dependencies: { wax: "catalog:default" } })),
    "named catalog with an alias": configured({ dependencies: { old: "catalog:past" } }, { catalogs: { past: { old: "npm:wax@1.0.0" } } }),
  }),
  ...on(pnpm(12), {
    "catalog.entries": configured(inCatalog, { catalog: { unused: "prune", mode: "strict", entries: { wax: "1" } } }),
    "catalog.entries changes": configured(inCatalog, { catalog: { entries: { wax: "1" } } }, configure({ catalog: { entries: { wax: "^1.0.0" } } })),
  }),
};

const patches = {
  ...on(pnpm(7, 9, 10), {
    "patch in the manifest": { files: root({ ...wax, pnpm: patched }, patchFile.files) },
    "patch in the manifest changes": { files: root({ ...wax, pnpm: patched }, patchFile.files), edit: write("wax.patch", patch(3)) },
  }),
  ...on(pnpm(10, 11, 12), {
    "patch gets CRLF": configured(wax, patched, write("wax.patch", patch(2).replaceAll("\n", "\r\n")), patchFile),
    "patch changes": configured(wax, patched, write("wax.patch", patch(3)), patchFile),
    "patch file goes": configured(wax, patched, remove("wax.patch"), patchFile),
    "patch file moves": configured(wax, patched, configure({ patchedDependencies: { "wax@1.1.0": "copy.patch" } }), {
      files: { ...patchFile.files, "copy.patch": patch(2) },
    }),
    "patch appears": configured(wax, {}, configure(patched), patchFile),
    "patch's hash leaves the entry": configured(wax, patched, tamper(/\(patch_hash=\w+\)/g, ""), patchFile),
  }),
  ...on(pnpm(12), {
    "patch with details": configured(wax, { patchedDependencies: { "wax@1.1.0": { path: "wax.patch" } } }, undefined, patchFile),
  }),
};

const hooks = {
  ...on(pnpm(6, 7, 9, 10), {
    "extension in the manifest": { files: root({ ...lamp, pnpm: { packageExtensions: { lamp: { peerDependencies: { wick: "*" }, dependencies: { glue: "1" } } } } }) },
    "extension in the manifest changes": changes({ ...lamp, pnpm: extension("1") }, { pnpm: extension("2") }),
  }),
  ...on(pnpm(10, 11, 12), {
    "extension changes": configured(lamp, extension("1"), configure(extension("2"))),
    "extension of a member": { files: members(wax, {}, { packageExtensions: { "a@1": { dependencies: { glue: "1", wax: "2" }, peerDependenciesMeta: { wick: { optional: true } } } } }) },
    "pnpmfile changes": { files: root(wax, { ".pnpmfile.cjs": hook("") }), edit: write(".pnpmfile.cjs", hook("0")) },
    "pnpmfile goes": { files: root(wax, { ".pnpmfile.cjs": hook("") }), edit: remove(".pnpmfile.cjs") },
    "pnpmfile without hooks appears": { files: root(wax), edit: write(".pnpmfile.cjs", "module.exports = {};\n") },
    "pnpmfile.mjs appears": { files: root(wax), edit: write(".pnpmfile.mjs", "export const hooks = { readPackage: (manifest) => manifest };\n") },
    "pnpmfile rewrites a manifest": { files: root(wax, { ".pnpmfile.cjs": hook("if (manifest.name === 'root') manifest.dependencies = { glue: '1', wax: '2' }") }) },
    "pnpmfile beside a new dependency": changes(wax, { dependencies: { wax: "^1.0.0", glue: "1" } }, { files: { ".pnpmfile.cjs": hook("") } }),
    "two pnpmfiles by name": configured(wax, { pnpmfile: ["z.cjs", "y.cjs"] }, undefined, { files: { "z.cjs": hook("1"), "y.cjs": hook("2"), ".pnpmfile.cjs": hook("") } }),
    "named pnpmfile changes": configured(wax, { pnpmfile: "z.cjs" }, write("z.cjs", hook("0")), { files: { "z.cjs": hook("1") } }),
    "ignorePnpmfile, and a pnpmfile appears": configured(wax, { ignorePnpmfile: true }, write(".pnpmfile.cjs", hook(""))),
    "ignorePnpmfile appears": configured(wax, {}, configure({ ignorePnpmfile: true }), { files: { ".pnpmfile.cjs": hook("") } }),
    "ignored optional": configured({ ...wax, optionalDependencies: { glue: "1" } }, { ignoredOptionalDependencies: ["gl*"] }),
  }),
  ...on(pnpm(8, 9, 10, 11, 12), {
    "pnpmfile appears": { files: root(wax), edit: write(".pnpmfile.cjs", hook("")) },
  }),
  ...on(pnpm(9), {
    "pnpmfile stays": { files: root(wax, { ".pnpmfile.cjs": hook("") }) },
    "pnpmfile without hooks appears in pnpm 9": { files: root(wax), edit: write(".pnpmfile.cjs", "module.exports = {};\n") },
    "pnpm.ignoredOptionalDependencies appears": changes(wax, { pnpm: { ignoredOptionalDependencies: ["glue"] } }),
  }),
  ...on(pnpm(7, 8, 9), {
    "neverBuiltDependencies appears": changes(wax, { pnpm: { neverBuiltDependencies: ["wax"] } }),
    "onlyBuiltDependencies appears": changes(wax, { pnpm: { onlyBuiltDependencies: [] } }),
  }),
};

/** Each setting that some lockfile records, with a value that is not its default. */
const RECORDED = {
  autoInstallPeers: false,
  excludeLinksFromLockfile: true,
  peersSuffixMaxLength: 50,
  injectWorkspacePackages: true,
  dedupePeers: true,
  ignoredOptionalDependencies: ["glue"],
};
const RECORDED_BY_12 = {
  addMissingPeerTypes: true,
  projectScopedOptionalPeers: true,
  dedupePeerDependents: false,
};
const RESOLUTION = { autoDedupe: true, dedupeInjectedDeps: false, dedupePeerDependents: false, linkWorkspacePackages: "deep" };

/**
 * For each setting: a case in which it appears, and one in which it goes.
 * @param {object} settings
 * @param {object} [base]
 * @returns {Record<string, Draft>}
 */
const comeAndGo = (settings, base, label = "") =>
  Object.fromEntries(
    Object.entries(settings).flatMap(([key, value]) => [
      [`${label}${key} appears`, configured(wax, { ...base }, configure({ [key]: value }))],
      [`${label}${key} goes`, configured(wax, { ...base, [key]: value }, configure({ [key]: undefined }))],
    ]),
  );

const settings = {
  ...on(pnpm(10, 11, 12), comeAndGo(RECORDED)),
  ...on(pnpm(12), {
    ...comeAndGo(RECORDED_BY_12),
    ...comeAndGo(RESOLUTION, { lockfile: { includeResolutionSettings: true } }, "recorded "),
    ...comeAndGo({ lockfile: { includeResolutionSettings: true } }, {}, "includeResolutionSettings: "),
    ...comeAndGo({ lockfile: { integrityTarget: "tar" } }, {}, "integrityTarget: "),
    ...comeAndGo(v13, {}, "format 13: "),
    "integrityTarget stays": configured(wax, { lockfile: { integrityTarget: "tar" } }),
    "projectScopedOptionalPeers without effect": configured(wax, { projectScopedOptionalPeers: true, dedupePeerDependents: false }),
    "included files": configured({ dependencies: { wax: "catalog:", lamp: "1" } }, { include: { "./conf/all.yaml": "*", "./cat.yaml": ["catalog"] } }, undefined, {
      files: { "conf/all.yaml": { dedupePeers: true, ...patched }, "conf/wax.patch": patch(2), "cat.yaml": { catalog: { wax: "1.1.0" } } },
    }),
    "included file changes": configured(lamp, { include: { "./all.yaml": "*" } }, write("all.yaml", { overrides: { wax: "1.0.0" } }), { files: { "all.yaml": {} } }),
  }),
  ...on(pnpm(7, 8, 9, 10, 11, 12), {
    "auto-install-peers=false appears in .npmrc": { files: root(wax), edit: write(".npmrc", "auto-install-peers=false\n") },
  }),
  ...on(pnpm(7, 10), {
    ".npmrc with a comment and quotes": { files: root({ peerDependencies: { wax: "1" } }, { ".npmrc": 'auto-install-peers = "true" # why\n; more\n' }) },
  }),
  ...on(pnpm(10), {
    "workspace file wins over .npmrc": configured(wax, { autoInstallPeers: true }, undefined, { files: { ".npmrc": "auto-install-peers=false\n" } }),
    "extensions in both files": configured({ ...lamp, pnpm: extension("1") }, extension("2")),
  }),
  ...on(pnpm(9), {
    "settings in the workspace file are ignored": configured(wax, { packages: ["."], autoInstallPeers: false }, undefined, { says: IGNORED }),
  }),
  ...on(pnpm(10, 11, 12), {
    "links are left out": { files: { ...members({ dependencies: { b: "workspace:*", lib: "link:../lib", wax: "1" } }, {}, { excludeLinksFromLockfile: true }), ...folder({}) } },
    "sibling by a plain range": { files: members({ dependencies: { b: "^1.0.0" } }, {}, { linkWorkspacePackages: true }) },
    "injected sibling": { files: members({ ...needsB, dependenciesMeta: { b: { injected: true } } }, { peerDependencies: { wax: "1" } }, { dedupeInjectedDeps: false }) },
    "lockfile: false appears": configured(wax, {}, configure({ lockfile: false })),
    "setting from the environment": configured(wax, { autoInstallPeers: "${PEERS:-true}" }),
  }),
  ...on(pnpm(7, 9, 10, 12), {
    "lockfile of pnpm 8": { files: root(wax), lockedBy: "pnpm8" },
  }),
  ...on(pnpm(8), {
    "lockfile of pnpm 7": { files: root(wax), lockedBy: "pnpm7" },
    "lockfile of pnpm 9": { files: root(wax), lockedBy: "pnpm9" },
  }),
  ...on(pnpm(10), {
    "extensions locked by pnpm 9": { files: root({ ...lamp, pnpm: extension("1") }), lockedBy: "pnpm9" },
  }),
};

const separate = members(wax, { dependencies: { a: "workspace:*", glue: "1" } }, { sharedWorkspaceLockfile: false });
// pnpm has its own default for this scope, which no case may reach.
const jsr = { ".npmrc": "@jsr:registry={registry}/\n" };
const onBranch = { ".git/HEAD": "ref: refs/heads/Feat/x\n", ".git/objects/.keep": "", ".git/refs/.keep": "" };

const lockfiles = {
  ...on(pnpm(10, 11, 12), {
    "members' lockfiles": { files: separate, compare: ["members", "packages"] },
    "members' lockfiles, and a member drifts": { files: separate, edit: set({ dependencies: { wax: "2" } }, "a/package.json") },
    "members' lockfiles, and one goes": { files: separate, edit: remove(`a/${LOCKFILE}`) },
    "members' lockfiles, with overrides and a patch": {
      files: { ...members(wax, lamp, { sharedWorkspaceLockfile: false, overrides: { wax: "1.1.0" }, allowUnusedPatches: true, ...patched }), ...patchFile.files },
    },
    "branch's lockfile": configured(wax, { gitBranchLockfile: true }, undefined, { files: onBranch, compare: ["packages"] }),
    "branch without a lockfile": configured(wax, {}, configure({ gitBranchLockfile: true }), { files: onBranch, compare: ["packages"] }),
  }),
  ...on(pnpm(6, 9), {
    "members' lockfiles, by .npmrc": {
      files: { ...members(wax, { dependencies: { glue: "1" } }), ".npmrc": "shared-workspace-lockfile=false\n" },
      compare: ["members", "packages"],
    },
  }),
  ...on(pnpm(11, 12), {
    "members' lockfiles, with packageConfigs": {
      files: members(wax, wax, { sharedWorkspaceLockfile: false, packageConfigs: { a: { overrides: { wax: "1.0.0" } } } }),
      compare: ["packages"],
    },
    "named registry": configured({ dependencies: { wax: "corp:^1.0.0", lamp: "1" } }, { namedRegistries: { corp: "{registry}/corp/" } }, undefined, {
      packages: { ...packages, "corp:wax@1.1.0": { description: "another" } },
    }),
    "named registry goes": configured({ dependencies: { wax: "corp:^1.0.0" } }, { namedRegistries: { corp: "{registry}/corp/" } }, configure({ namedRegistries: undefined }), {
      packages: { ...packages, "corp:wax@1.1.0": { description: "another" } },
    }),
  }),
  ...on(pnpm(6, 9, 12), {
    "archives in other layouts": { files: root({ dependencies: { "@acme/ui": "1", path: "npm:@jsr/std__path@1" } }, jsr), compare: ["packages"] },
    "archive by its address": { files: root({ dependencies: { wax: WAX_ARCHIVE } }), compare: ["packages"] },
  }),
  ...on(pnpm(10, 12), {
    "jsr: protocol": { files: root({ dependencies: { "@std/path": "jsr:^1.0.0" } }, jsr), compare: ["packages"] },
  }),
};

/** @param {Draft} draft @returns {Draft} */
const inFormat13 = (draft) => ({ ...draft, files: { ...draft.files, [WORKSPACE]: { .../** @type {object} */ (draft.files[WORKSPACE]), ...v13 } } });
const FOR_FORMAT_13 = /^(range|dependenc|folder|sibling|publishConfig|override|catalog|named|patch( |$)|extension|pnpmfile ch|injected|links|archive|jsr|ignored|dedupePeers|members' lockfiles$)/;
const all = { ...manifests, ...overrides, ...catalogs, ...patches, ...hooks, ...settings, ...lockfiles };
const format13 = Object.entries(all)
  .filter(([name, draft]) => draft.releases.includes("pnpm12") && FOR_FORMAT_13.test(name))
  .map(([name, draft]) => [`format 13: ${name}`, { ...inFormat13(draft), releases: pnpm(12) }]);

// pnpm 12 takes no extended groups in a pattern, and those before it let one match a leading dot.
const patterns = memberCases((packages) => root({}, { [WORKSPACE]: { packages } }));
delete patterns["members: p/!(a)"];

/** @type {Record<string, Case>} */
export const cases = {
  ...all,
  ...Object.fromEntries(format13),
  ...on(pnpm(10, 12), patterns),
  ...on(pnpm(8, 10, 11, 12), {
    "workspace file without packages": { files: { ...members(wax), [WORKSPACE]: "{}\n" }, compare: ["members"] },
  }),
};
