// Installs the corpus's matrix with the real managers, and holds `scan` against each `installed.json`.
// Usage: node tests/installs/scan.mjs [SCENARIO/MANAGER[+LINKER]...]   It needs ../shared and the registry.
// Installs are kept in `lockwright-installs` in the temporary folder; delete that to make them again.
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const repository = fileURLToPath(new URL("../..", import.meta.url));
const shared = resolve(process.env.LOCKWRIGHT_SHARED ?? join(repository, "../shared"));
const binary = resolve(process.env.LOCKWRIGHT ?? join(repository, "target/release/lockwright"));
const matrix = join(shared, "corpus/matrix");
// Yarn's `pnpm` linker can be named too. It leaves out what a portal depends on, and so differs in `local`.
const MANAGERS = ["npm12", "pnpm12", "yarn1", "yarn4", "yarn4+pnp", "yarn4+pnp-global", "bun", "deno"];

/** @type {Record<string, Record<string, string>>} */
const LINKERS = {
  "": { YARN_NODE_LINKER: "node-modules" },
  pnp: { YARN_NODE_LINKER: "pnp", YARN_ENABLE_GLOBAL_CACHE: "false" },
  "pnp-global": { YARN_NODE_LINKER: "pnp", YARN_ENABLE_GLOBAL_CACHE: "true" },
  pnpm: { YARN_NODE_LINKER: "pnpm" },
};

/** @param {string} manager */
function frozenInstall(manager) {
  if (manager.startsWith("npm")) return ["ci"];
  if (manager === "pnpm2") return ["install", "--frozen-shrinkwrap"];
  if (manager === "yarn1") return ["install", "--frozen-lockfile", "--ignore-engines"];
  if (manager.startsWith("yarn")) return ["install", "--immutable"];
  return ["install", manager === "deno" ? "--frozen" : "--frozen-lockfile"];
}

/**
 * Installs outside the repository, so that no manager takes it for the project's root.
 * @param {string} project
 * @param {string} linker
 */
function install(project, linker) {
  const folder = join(tmpdir(), "lockwright-installs", `${project}+${linker}`.replace("/", "-"));
  if (fs.existsSync(`${folder}.done`)) return folder;
  const manager = project.split("/")[1].replace(/-.*/, "");
  fs.rmSync(folder, { recursive: true, force: true });
  execFileSync(join(shared, "tools/checkout"), [join(matrix, project), folder]);
  const env = { ...process.env, ...(/^yarn[2-9]/.test(manager) ? LINKERS[linker] : {}) };
  execFileSync(join(shared, "tools/pm"), [manager, ...frozenInstall(manager)], { cwd: folder, env, stdio: "pipe" });
  fs.writeFileSync(`${folder}.done`, "");
  return folder;
}

/**
 * @typedef {{ id: string, name: string, version: string, status: string, localPath: string | null, vendored: boolean }} Component
 * @typedef {{ from: string, to: string, name: string, kind: string, extension?: true }} Edge
 * @param {string} folder
 */
function scanned(folder) {
  const result = spawnSync(binary, ["scan", folder, "--json"], { encoding: "utf8", maxBuffer: 2 ** 28 });
  if (result.status !== 0) throw new Error(result.stderr);
  const scan = /** @type {{ components: Component[], edges: Edge[] }} */ (JSON.parse(result.stdout));
  const installed = scan.components.filter(({ status, vendored }) => status === "installed" && !vendored);
  const label = (/** @type {Component} */ it) => (it.localPath ? `workspace:${it.localPath}` : `${it.name}@${it.version}`);
  const labels = new Map(installed.map((component) => [component.id, label(component)]));
  const edges = scan.edges.filter(({ from, to, extension }) => labels.has(from) && labels.has(to) && !extension);
  const rows = (/** @type {boolean} */ peers) =>
    edges.filter(({ kind }) => (kind === "peer") === peers).map((it) => `${labels.get(it.from)} ${it.name} ${labels.get(it.to)}`);
  return { packages: [...labels.values()], edges: rows(false), peerEdges: rows(true) };
}

/** @param {string} name */
function differences(name) {
  const [project, linker = ""] = name.split("+");
  const expected = JSON.parse(fs.readFileSync(join(matrix, project, "installed.json"), "utf8"));
  const found = scanned(install(project, linker));
  // The record is of a hoisted tree, where a peer is whatever Node finds. Yarn's other linkers are stricter.
  const fields = Object.entries(found).filter(([field]) => !linker || field !== "peerEdges");
  return fields.flatMap(([field, rows]) => {
    const wanted = /** @type {(string | string[])[]} */ (expected[field]).map((row) => [row].flat().join(" "));
    const missing = wanted.filter((row) => !rows.includes(row)).map((row) => `${field} missing: ${row}`);
    return [...missing, ...rows.filter((row) => !wanted.includes(row)).map((row) => `${field} extra: ${row}`)];
  });
}

const scenarios = fs.readdirSync(matrix).filter((name) => !name.includes("."));
const given = process.argv.slice(2);
const cases = given.length ? given : scenarios.flatMap((scenario) => MANAGERS.map((it) => `${scenario}/${it}`));
let failed = 0;
for (const name of cases) {
  const faults = differences(name);
  failed += Number(faults.length > 0);
  if (faults.length) console.log(`FAIL ${name}\n  ${faults.join("\n  ")}`);
}
console.log(`${cases.length - failed} passed, ${failed} failed`);
process.exitCode = failed ? 1 : 0;
