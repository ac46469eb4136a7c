// Holds `scan` against Syft on real installs: every package that only Syft finds must have one of the reasons below.
// It installs from the configured registry.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { before, test } from "node:test";
import { binary, folderWith, output } from "../e2e/projects.mjs";
import { program } from "./programs.mjs";

const root = folderWith();
const APP = {
  firebase: "10.14.1",
  next: "15.5.4",
  preact: "10.26.4",
  resolve: "1.22.10",
  rxjs: "7.8.2",
  "@hookform/resolvers": "3.10.0",
};

/** @type {(command: string, args: string[], options?: { cwd?: string, env?: object }) => string} */
const run = (command, args, { cwd = root, env = {} } = {}) =>
  output(command, args, { cwd, env: { ...process.env, ...env } });

/** A root file system as a Node image has it: the runtime, global managers, Corepack's cache, and an application. */
before(() => {
  const quietly = ["--ignore-scripts", "--no-audit", "--no-fund", "--omit=optional", "--legacy-peer-deps"];
  run("npm", ["install", "--global", "--prefix", join(root, "usr/local"), ...quietly, "npm@10.9.2", "pnpm@10.18.0", "corepack@0.31.0"]);
  fs.copyFileSync(process.execPath, join(root, "usr/local/bin/node"));
  const registry = run("npm", ["config", "get", "registry"]).trim().replace(/\/$/, "");
  const env = { COREPACK_HOME: join(root, "root/.cache/node/corepack"), COREPACK_NPM_REGISTRY: registry, COREPACK_INTEGRITY_KEYS: "0" };
  run(join(root, "usr/local/bin/corepack"), ["install", "--global", "--cache-only", "pnpm@9.15.9", "yarn@1.22.22", "yarn@4.12.0"], { env });
  fs.mkdirSync(join(root, "app"));
  fs.writeFileSync(join(root, "app/package.json"), JSON.stringify({ name: "app", version: "1.0.0", dependencies: APP }));
  run("npm", ["install", ...quietly], { cwd: join(root, "app") });
});

/** @typedef {{ name: string, version: string | null, path: string }} Found */

/** @returns {Found[]} */
function bySyft() {
  const catalogers = ["--override-default-catalogers", "javascript-package-cataloger,binary-classifier-cataloger"];
  const env = { SYFT_CHECK_FOR_APP_UPDATE: "false" };
  const { artifacts } = JSON.parse(run(program("syft"), ["scan", `dir:${root}`, ...catalogers, "-o", "syft-json"], { env }));
  return artifacts.map(({ name, version, locations: [{ path }] }) => ({
    name,
    version: version === "UNKNOWN" ? null : version,
    path: path.replace(/^\//, "").replace(/\/package\.json$/, ""),
  }));
}

/** @returns {Found[]} */
const byUs = () => JSON.parse(run(binary, ["scan", root, "--json", "--installed-only", "--no-imports"])).components;

/**
 * Why a manifest that Syft counts is no package, if there is a reason.
 * @param {Found} found
 * @param {Map<string, Found>} ours By path.
 */
function reason({ name, path }, ours) {
  let folder = dirname(path);
  while (folder !== "." && !ours.has(folder)) folder = dirname(folder);
  const [host, inside] = [ours.get(folder)?.name, path.slice(folder.length)];
  const [manifest, { exports }] = [path, folder].map((it) => JSON.parse(fs.readFileSync(join(root, it, "package.json"), "utf8")));
  const targets = [manifest.main, manifest.module, manifest.types].filter((target) => typeof target === "string");
  if (/\/(tests?|fixtures?|examples?)(\/|$)/.test(inside)) return "a fixture of a package's tests";
  if (name === host) return "a second manifest of the same package";
  const isEntryPoint = exports?.[`.${inside}`] || name.startsWith(`${host}/`) || targets.some((it) => it.startsWith("../"));
  return isEntryPoint ? "an entry point of a package" : undefined;
}

test("every package that only Syft finds is explained", (t) => {
  const [theirs, ours] = [bySyft(), new Map(byUs().map((found) => [found.path, found]))];
  const [common, onlyTheirs] = [true, false].map((isOurs) => theirs.filter(({ path }) => ours.has(path) === isOurs));
  const release = ({ name, version, path }) => `${name}@${version} in ${path}`;
  assert.deepEqual(common.map(({ path }) => release(ours.get(path))), common.map(release));
  assert.deepEqual(onlyTheirs.filter((found) => !reason(found, ours)).map(release), []);

  const reasons = onlyTheirs.map((found) => reason(found, ours));
  const paths = new Set(theirs.map(({ path }) => path));
  const onlyOurs = [...ours.values()].filter(({ path }) => !paths.has(path));
  t.diagnostic(`both: ${common.length}; only Lockwright: ${onlyOurs.map(release).join(", ")}`);
  for (const why of new Set(reasons)) t.diagnostic(`only Syft, ${why}: ${reasons.filter((it) => it === why).length}`);

  const has = (name, place) => [...ours.values()].some((it) => it.name === name && it.version && it.path.includes(place));
  for (const [name, place] of [
    ["node", "usr/local/bin"],
    ["tar", "node_modules/pnpm/dist/node_modules"],
    ["tar", "corepack/v1/pnpm"],
    ["yarn", "corepack/v1/yarn/4"],
    ["@babel/runtime", "next/dist/compiled"],
  ]) {
    assert.ok(has(name, place), `${name} in ${place}`);
  }
});
