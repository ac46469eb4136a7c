// Packages, edits and cases that the managers which keep a hoisted tree or read npm's `overrides` share.

/** @typedef {import("./project.mjs").Case} Case */
/** @typedef {import("./project.mjs").Project} Project */
/** @typedef {Omit<Case, "releases"> & { releases?: string[] }} Draft */

/** @type {import("./registry.mjs").Packages} */
export const packages = {
  "wax@1.0.0": {},
  "wax@1.1.0": {},
  "wax@2.0.0": {},
  "glue@1.0.0": {},
  "glue@2.0.0": {},
  "wick@1.0.0": { dependencies: { wax: "^1.0.0" } },
  "candle@1.0.0": { dependencies: { wick: "^1.0.0" } },
  "lamp@1.0.0": { dependencies: { wax: "^1.0.0" } },
  "holder@1.0.0": { peerDependencies: { wax: "^1.0.0" } },
  "shade@1.0.0": { peerDependencies: { wax: "^1.0.0" }, peerDependenciesMeta: { wax: { optional: true } } },
  "stand@1.0.0": { dependencies: { holder: "^1.0.0", wax: "^2.0.0" } },
  "spark@1.0.0": { optionalDependencies: { glue: "^1.0.0" } },
  "smoke@1.0.0": { optionalDependencies: { unpublished: "^1.0.0" } },
  "match@1.0.0": { scripts: { postinstall: "true" }, hasInstallScript: true },
  "loose@1.0.0": { dependencies: { wax: "^1.0.0" }, acceptDependencies: { wax: "^2.0.0" } },
  "@acme/ui@1.0.0": { $tarball: "/@acme/ui/-/1.0.0/ui-1.0.0.tgz" },
  "@jsr/std__path@1.0.0": { $tarball: "/~/11/@jsr/std__path/1.0.0.tgz" },
};

/** The address of a stock package's archive. */
export const WAX_ARCHIVE = "{registry}/wax/-/wax-1.0.0.tgz";

/** A patch of any stock package. @param {number} value */
export const patch = (value) =>
  `diff --git a/index.js b/index.js\n--- a/index.js\n+++ b/index.js\n@@ -1 +1 @@\n-module.exports = 1;\n+module.exports = ${value};\n`;

/**
 * An edit that sets fields of a JSON file. One that is `undefined` goes.
 * @param {object} fields
 */
export const set = (fields, file = "package.json") => (/** @type {Project} */ project) =>
  project.json(file, (data) => Object.assign(data, fields));

/**
 * @param {object} fields Of the root's manifest.
 * @param {Case["files"]} [others]
 */
export const root = (fields, others) => ({ "package.json": { name: "root", version: "1.0.0", ...fields }, ...others });

/**
 * A project whose root has `before` when it is locked, and then gets `after`.
 * @param {object} before
 * @param {object} after
 * @param {Partial<Draft>} [rest]
 * @returns {Draft}
 */
export const changes = (before, after, rest) => ({ edit: set(after), ...rest, files: root(before, rest?.files) });

/**
 * Gives each case the stock packages and, unless it has its own, the releases.
 * @param {string[]} releases
 * @param {Record<string, Draft>} drafts
 * @returns {Record<string, Case>}
 */
export const on = (releases, drafts) =>
  Object.fromEntries(Object.entries(drafts).map(([name, draft]) => [name, { releases, packages, ...draft }]));

const FOLDERS = ["p/a", "p/b", "p/b/in", "p/.dot", "p/node_modules/m", "p/bower_components/c", "p/CMakeFiles", "p/vendor", "q/a2"];

/**
 * Cases for who the members are, one for each list of patterns, over the same folders.
 * @param {(patterns: string[]) => Case["files"]} declare
 * @returns {Record<string, Draft>}
 */
export function memberCases(declare, label = "members") {
  const manifests = FOLDERS.map((folder) => [
    `${folder}/package.json`,
    { name: folder.replace(/\W/g, "").toLowerCase(), version: "1.0.0", dependencies: { wax: "^1.0.0" } },
  ]);
  const lists = [
    ["p/*"],
    ["p/**"],
    ["**"],
    ["./p/*/", "q/a2"],
    ["p/**", "!p/b"],
    ["p/**", "!p/b/**"],
    ["p/**", "!p/b/*"],
    ["!p/b", "p/*"],
    ["p/b", "!p/b"],
    ["p/b", "p/a", "!p/*"],
    ["p/*", "!p/b", "p/b"],
    ["p/**", "!p/b/**", "p/b/in"],
    ["p/*", "!p/*", "p/a"],
    ["p/*", "!**/b", "*/b"],
    ["p/*", "!./p/b/"],
    ["{p,q}/a*"],
    ["p/[ab]"],
    ["p/?"],
    ["p/!(a)"],
    ["p/.dot", "p/node_modules/m"],
    ["p/.*"],
    ["p/A*"],
    [".", "p/a"],
    ["!!p/a"],
  ];
  return Object.fromEntries(
    lists.map((patterns) => [
      `${label}: ${patterns.join(" ")}`,
      { files: { ...declare(patterns), ...Object.fromEntries(manifests) }, compare: ["members"] },
    ]),
  );
}
