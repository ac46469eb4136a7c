// Every command on a project of the usual size and on one of ten times that, in packages, workspaces and peers.
// The projects are generated, and locked for each manager by `lock`. The registry's answers are cached off the clock.
import * as fs from "node:fs";
import { join } from "node:path";
import { SHAPES, writeAdvisories, writeInstalled, writeJson, writeProject } from "../growth/projects.mjs";
import { start } from "../growth/registry.mjs";
import { binary, duration, measure, ratio, run, scratch, table } from "../harness.mjs";

/** Each with its lockfile, and the manager that it is converted to. */
const MANAGERS = {
  "npm@11.6.0": ["package-lock.json", "pnpm"],
  "pnpm@10.34.10": ["pnpm-lock.yaml", "yarn-classic"],
  "yarn@1.22.22": ["yarn.lock", "yarn-berry"],
  "yarn@4.12.0": ["yarn.lock", "bun"],
  "bun@1.3.0": ["bun.lock", "deno"],
  "deno@2.5.0": ["deno.lock", "npm"],
};

/**
 * Lays out one project with all that the commands need, and times each.
 * @param {import("../growth/projects.mjs").Shape} shape
 * @param {number} size
 * @param {keyof typeof MANAGERS} manager
 * @param {string[]} registry The flags that name it.
 */
function timeCommands(shape, size, manager, registry) {
  const [work, [lockfile, target], names] = [scratch("growth"), MANAGERS[manager], shape.packages(size)];
  const [project, updated, conflict, drifted, installed, db, list] = ["project", "updated", "conflict", "drifted", "installed", "db", "list"].map((name) => join(work, name));
  const lockwright = (/** @type {string} */ cwd, /** @type {string[]} */ ...args) => run({ command: [binary, ...args, ...registry], cwd, network: true });
  writeProject(project, shape, size, manager);
  lockwright(project, "lock", "--manager", manager, "--min-release-age", "3d");
  const read = (/** @type {string} */ folder) => fs.readFileSync(join(folder, lockfile), "utf8");
  for (const copy of [updated, conflict, drifted]) fs.cpSync(project, copy, { recursive: true });
  lockwright(updated, "update", "*-*1");
  lockwright(conflict, "update", "*-*2");
  const sides = `<<<<<<< ours\n${read(conflict)}||||||| base\n${read(project)}=======\n${read(updated)}>>>>>>> theirs\n`;
  fs.writeFileSync(join(conflict, lockfile), sides);
  const manifest = JSON.parse(fs.readFileSync(join(project, "package.json"), "utf8"));
  writeJson(join(drifted, "package.json"), { ...manifest, dependencies: { added: "^1.0.0" } });
  const some = names.filter((_, index) => index % 50 === 49);
  writeInstalled(installed, names);
  writeAdvisories(db, some);
  fs.writeFileSync(list, some.join("\n"));

  const commands = {
    list: ["list"],
    tree: ["tree"],
    why: ["why", some[0]],
    graph: ["graph", "--json"],
    outdated: ["outdated", "--all", ...registry],
    check: ["check"],
    "check --verify": ["check", "--verify", ...registry],
    diff: ["diff", project, updated],
    audit: ["audit", "--db", db, ...registry],
    lock: ["lock", drifted, "--dry-run", ...registry],
    update: ["update", "--dry-run", ...registry],
    fix: ["fix", "--db", db, "--dry-run", ...registry],
    merge: ["merge", conflict, "--dry-run", ...registry],
    dedupe: ["dedupe", "--check", "--fetch-ranges", ...registry],
    fmt: ["fmt"],
    convert: ["convert", "--to", target, "--dry-run", "--allow-loss", ...registry],
    prune: ["prune", "--prod", "--out", join(work, "pruned")],
    affected: ["affected", project, updated],
    hash: ["hash"],
    sbom: ["sbom"],
    licenses: ["licenses", ...registry],
    scan: ["scan", installed],
    find: ["find", "--from", list],
    cover: ["cover", ...registry],
  };
  const jobs = Object.entries(commands).map(([name, args]) => [name, { command: [binary, ...args], cwd: project, network: true, exits: [0, 1] }]);
  return measure(Object.fromEntries(jobs), { runs: 2 });
}

export default async function () {
  const { address, stop } = await start();
  const registry = ["--registry", address, "--cache-dir", scratch("growth-cache")];
  /** @type {Record<string, string[]>} */
  const cells = {};
  for (const [name, shape] of Object.entries(SHAPES)) {
    const managers = /** @type {(keyof typeof MANAGERS)[]} */ (Object.keys(MANAGERS));
    const results = managers.map((manager) => {
      const [usual, large] = [1, 10].map((factor) => timeCommands(shape, shape.usual * factor, manager, registry));
      console.error(name, manager, Object.keys(usual).map((command) => `${command} ${ratio(large[command].ms, usual[command].ms)}`).join(", "));
      return { usual, large };
    });
    for (const command of Object.keys(results[0].usual)) {
      const growth = Math.max(...results.map(({ usual, large }) => large[command].ms / usual[command].ms));
      (cells[command] ??= []).push(duration(Math.max(...results.map(({ large }) => large[command].ms))), ratio(growth, 1));
    }
  }
  const header = Object.entries(SHAPES).flatMap(([name, { usual }]) => [`${(usual * 10).toLocaleString("en")} ${name}`, "Growth"]);
  table("At ten times the usual size: the worst of six managers", ["Command", ...header], Object.entries(cells).map(([command, own]) => [`\`${command}\``, ...own]));
  await stop();
}
