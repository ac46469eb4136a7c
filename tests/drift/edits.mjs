// Edits that make a project of the corpus's matrix drift from its lockfile.
import * as fs from "node:fs";
import { join } from "node:path";

/**
 * @typedef {object} Edit
 * @property {string} scenario The matrix project that it applies to.
 * @property {(dir: string) => void} apply
 * @property {RegExp} [breaks] The managers for which it is an error even if they accept it: the lockfile does
 *   not hold what the manifests ask for, or another release with the same format rejects it.
 * @property {RegExp} [only] The managers that it applies to.
 */

/**
 * @param {string} folder
 * @param {(manifest: any) => unknown} change
 */
const manifest = (folder, change) => (/** @type {string} */ dir) => {
  const file = join(dir, folder, "package.json");
  const data = fs.existsSync(file) ? JSON.parse(fs.readFileSync(file, "utf8")) : {};
  change(data);
  fs.mkdirSync(join(dir, folder), { recursive: true });
  fs.writeFileSync(file, JSON.stringify(data, null, 2));
};

/**
 * Replaces text in the settings, wherever this manager keeps them.
 * @param {RegExp} pattern
 * @param {string | ((match: string) => string)} replacement
 */
const setting = (pattern, replacement) => (/** @type {string} */ dir) => {
  for (const file of ["package.json", "pnpm-workspace.yaml", ".yarnrc.yml"].map((name) => join(dir, name))) {
    if (fs.existsSync(file)) fs.writeFileSync(file, fs.readFileSync(file, "utf8").replace(pattern, /** @type {string} */ (replacement)));
  }
};

/**
 * Cuts the entries of `js-tokens` out of the lockfile, in any text format.
 * @param {string} dir
 */
function cutEntry(dir) {
  const entry = /^( *)"?(node_modules\/|\/)?js-tokens("|[@/][^{\n]*?):( \[.*| \{\}| \{)?\n(\1 .*\n)*(\1\},\n)?/gm;
  for (const file of fs.readdirSync(dir).filter((name) => name.includes("lock")).map((name) => join(dir, name))) {
    fs.writeFileSync(file, fs.readFileSync(file, "utf8").replace(entry, ""));
  }
}

/**
 * @param {Edit["apply"]} apply
 * @param {Partial<Edit>} [rest]
 * @returns {Edit}
 */
const edit = (apply, rest) => ({ scenario: "workspaces", apply, ...rest });
const breaks = /./;
const catalogs = /pnpm1|bun|yarn4|deno/;
/** @param {string} line */
const withSpareEntry = (line) => `${line.replace("react", "left-pad")}${line.includes('"') ? "," : ""}\n${line}`;
const scenario = "overrides";
const [web, ui] = ["apps/web", "packages/ui"];

/** @type {Record<string, Edit>} */
export const edits = {
  "root gains a dependency": edit(manifest(".", (m) => (m.dependencies = { "left-pad": "1.3.0" })), { breaks }),
  "member gains a dependency": edit(manifest(web, (m) => (m.dependencies["left-pad"] = "1.3.0")), { breaks }),
  "member gains a locked transitive": edit(manifest(web, (m) => (m.dependencies["loose-envify"] = "^1.1.0"))),
  "member gains an optional": edit(manifest(web, (m) => (m.optionalDependencies = { "left-pad": "1.3.0" })), { breaks: /yarn1/ }),
  "member gains a peer": edit(manifest(ui, (m) => (m.peerDependencies["left-pad"] = "^1"))),
  "member gains an optional peer": edit(
    manifest(ui, (m) => {
      m.peerDependencies["left-pad"] = "^1";
      m.peerDependenciesMeta = { "left-pad": { optional: true } };
    }),
  ),
  "member gains a sibling": edit(manifest("apps/legacy", (m) => (m.dependencies.web = m.devDependencies["@matrix/utils"]))),
  "member loses a dependency": edit(manifest(ui, (m) => delete m.dependencies.clsx)),
  "member loses a shared dependency": edit(manifest(web, (m) => delete m.dependencies["use-sync-external-store"])),
  "range excludes the version": edit(manifest(ui, (m) => (m.dependencies.clsx = "^2.0.0")), { breaks }),
  "range still admits the version": edit(manifest(ui, (m) => (m.dependencies.clsx = "^1.2.0")), { breaks: /yarn1/ }),
  "peer range changes": edit(manifest(ui, (m) => (m.peerDependencies.react = "^18.0.0"))),
  "dependency becomes an alias": edit(manifest(ui, (m) => (m.dependencies.clsx = "npm:left-pad@^1.2.1")), { breaks }),
  "dependency moves to dev": edit(
    manifest(ui, (m) => {
      m.devDependencies.clsx = m.dependencies.clsx;
      delete m.dependencies.clsx;
    }),
  ),
  "dependency moves to optional": edit(
    manifest(ui, (m) => {
      m.optionalDependencies = { clsx: m.dependencies.clsx };
      delete m.dependencies.clsx;
    }),
  ),
  "member's version rises": edit(manifest("packages/utils", (m) => (m.version = "1.1.0"))),
  "member's version leaves a range": edit(manifest("packages/utils", (m) => (m.version = "2.0.0")), { breaks }),
  "member is renamed": edit(manifest(web, (m) => (m.name = "site"))),
  "empty member appears": edit(manifest("apps/new", (m) => Object.assign(m, { name: "new", version: "1.0.0" }))),
  "member appears": edit(
    manifest("apps/new", (m) => Object.assign(m, { name: "new", version: "1.0.0", dependencies: { "left-pad": "1.3.0" } })),
    { breaks },
  ),
  "member goes": edit((dir) => fs.rmSync(join(dir, "apps/legacy"), { recursive: true })),
  "root is renamed": edit(manifest(".", (m) => (m.name = "renamed"))),
  "root's range still admits": edit(manifest(".", (m) => (m.devDependencies.semver = "^5.7.0"))),
  "member gains a command": edit(manifest(web, (m) => (m.bin = { serve: "package.json" }))),
  "transitive entry is cut": edit(cutEntry, { breaks }),
  "catalog widens": edit(setting(/(semver"?: "?)~5.7.1/, "$1^5.7.0"), { scenario, breaks: /bun/, only: catalogs }),
  "unused catalog entry appears": edit(setting(/^ *"?react"?: "?18.2.0.*/m, withSpareEntry), { scenario, only: catalogs }),
  "override changes": edit(setting(/(is-number"?: "?)7.0.0/, "$15.0.0"), { scenario, breaks }),
  "override goes": edit(setting(/^ *"?is-number"?: .*\n/m, ""), { scenario, breaks }),
  "unused override appears": edit(setting(/^( *"?)is-number("?: "?)7.0.0(.*\n)/m, "$&$1left-pad$21.3.0$3"), { scenario, breaks: /bun/ }),
  "catalog changes": edit(setting(/(react"?: "?)18.2.0/, "$117.0.2"), { scenario, breaks }),
  "patch changes": edit((dir) => fs.appendFileSync(join(dir, "patches/ms.patch"), "\n"), { scenario, only: /^pnpm([7-9]|1)/ }),
};
