// Holds `lockwright check --manager NAME@RELEASE` against the real managers' frozen installs.
//
// Usage: node tests/drift/agree.mjs [RELEASE...] [--file NAME]... [--case REGEX] [--real] [--verbose] [--keep]
//   RELEASE    a name from the corpus's `pm --list`, such as npm11
//   --file     only cases/NAME.mjs; `matrix` is the edits of the corpus's projects in edits.mjs
//   --case     only the cases whose name matches
//   --real     print what the real managers do, and do not run Lockwright
//   --verbose  print the manager's complaint and Lockwright's findings for every case
//   --keep     leave each edited project in target/drift/projects/RELEASE/CASE
// LOCKWRIGHT names the binary. The managers' results are kept in target/drift, by the content of the
// project, so a case runs its manager again only when it changes.
//
// Each file in cases/ exports `cases`, a map from a name to a `Case` (project.mjs describes every field):
//
//   export const cases = {
//     "override changes": {
//       releases: ["npm10", "npm11"],
//       packages: { "wax@1.0.0": {}, "wax@2.0.0": {}, "candle@1.0.0": { dependencies: { wax: "*" } } },
//       files: { "package.json": { dependencies: { candle: "^1" }, overrides: { wax: "1.0.0" } } },
//       edit: (project) => project.json("package.json", (manifest) => (manifest.overrides.wax = "2.0.0")),
//     },
//   };
//
// The real manager locks `files`, against a loopback registry that holds `packages`. Then `edit` is applied, and
// the manager's frozen install gives its verdict. `check` must report an error exactly when that refuses.
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { binary, corpus } from "../../bench/harness.mjs";
import { edits } from "./edits.mjs";
import { frozenInstall, lock, managerFlag, tools } from "./managers.mjs";
import { cache, cached, Project } from "./project.mjs";
import { serve } from "./registry.mjs";

/** @typedef {import("./project.mjs").Case} Case */
/** @typedef {import("./managers.mjs").Verdict} Verdict */
/** @typedef {{ theirs: string, ours?: string, faults: string[], details: string[] }} Outcome */

const MATRIX_RELEASES = ["npm11", "pnpm10", "yarn1", "yarn4", "bun", "deno"];

const { values: options, positionals: releases } = parseArgs({
  allowPositionals: true,
  options: {
    file: { type: "string", multiple: true },
    case: { type: "string", default: "" },
    real: { type: "boolean" },
    verbose: { type: "boolean" },
    keep: { type: "boolean" },
  },
});

/**
 * @param {string[]} args
 * @param {string} release
 * @param {Project} project
 * @param {Case["env"]} [env]
 */
function lockwright(args, release, project, env) {
  const all = [...args, project.dir, "--json", "--manager", managerFlag(release)];
  const result = spawnSync(binary, all, { encoding: "utf8", env: { ...process.env, ...env } });
  if (result.error) throw result.error;
  return result;
}

/**
 * The gravest level that `check` reports, and all that it says.
 * @param {string} release
 * @param {Project} project
 * @param {Case["env"]} [env]
 */
function check(release, project, env) {
  const { stdout, stderr, status } = lockwright(["check"], release, project, env);
  if (status !== 0 && status !== 1) return { level: "failure", said: stderr };
  /** @type {{ warnings: number, findings: { level: string, rule: string, message: string }[] }} */
  const { warnings, findings } = JSON.parse(stdout);
  const said = findings.map(({ level, rule, message }) => `${level}[${rule}]: ${message}\n`).join("") + stderr;
  return { level: status === 1 ? "error" : warnings > 0 ? "warning" : "quiet", said };
}

/**
 * How Lockwright's members and packages differ from the manager's, where the case asks for them.
 * @param {string} release
 * @param {Project} project
 * @param {Case} item
 * @param {Verdict} verdict
 */
function graphFaults(release, project, item, verdict) {
  if (!item.compare) return [];
  const { stdout, stderr, status } = lockwright(["graph"], release, project, item.env);
  if (status !== 0) return [`graph fails: ${stderr}`];
  /** @type {{ name: string, version: string, source: string, path: string | null, scopes: string[] }[]} */
  const nodes = JSON.parse(stdout).nodes;
  const ours = {
    members: nodes.filter((node) => node.source === "workspace").map((node) => node.path),
    packages: nodes.filter((node) => !node.path && node.scopes.length > 0).map((node) => `${node.name}@${node.version}`),
  };
  return item.compare.flatMap((what) => {
    const [found, real] = [ours[what], verdict[what]].map((list) => [...new Set(list)].sort().join(" "));
    return found === real ? [] : [`${what} are [${found}], and the manager's are [${real}]`];
  });
}

/**
 * @param {string} release
 * @param {string} name
 * @param {Project} project
 */
function keep(release, name, project) {
  if (!options.keep) return;
  const copy = join(cache, "projects", release, name.replace(/[^\w.]+/g, "-"));
  fs.rmSync(copy, { recursive: true, force: true });
  fs.cpSync(project.dir, copy, { recursive: true });
}

/**
 * @param {string} release
 * @param {string} name
 * @param {Case} item
 * @returns {Promise<Outcome>}
 */
async function runCase(release, name, item) {
  const registry = item.packages && (await serve(item.packages));
  const project = new Project(release, registry?.url);
  try {
    for (const [path, content] of Object.entries(item.files)) project.write(path, content);
    if (item.lockedBy !== null) await lock(item.lockedBy ?? release, project, item);
    item.edit?.(project);
    keep(release, name, project);
    const verdict = await frozenInstall(release, project, item);
    const theirs = verdict.accepted ? "accepts" : "refuses";
    const details = [verdict.error, ...(item.compare ?? []).map((what) => `${what}: ${verdict[what]?.join(" ")}`)];
    if (options.real) return { theirs, faults: [], details };
    const { level, said } = check(release, project, item.env);
    const refused = !verdict.accepted || item.breaks?.test(release);
    const expected = refused ? [item.unreadable ? "failure" : "error"] : ["warning", "quiet"];
    const faults = [
      ...(expected.includes(level) ? [] : [`expected ${expected.join(" or ")}`]),
      ...(item.says?.test(said) === false ? [`expected a message that matches ${item.says}`] : []),
      ...(verdict.accepted ? graphFaults(release, project, item, verdict) : []),
    ];
    return { theirs, ours: level, faults, details: [...details, said] };
  } finally {
    project.remove();
    registry?.close();
  }
}

/**
 * @param {string} release
 * @param {string} name
 * @param {import("./edits.mjs").Edit} edit
 * @returns {Promise<Outcome>}
 */
async function runMatrixEdit(release, name, edit) {
  const project = new Project(release);
  try {
    fs.rmdirSync(project.dir);
    execFileSync(join(tools, "checkout"), [join(corpus, "matrix", edit.scenario, release), project.dir]);
    edit.apply(project.dir);
    keep(release, name, project);
    const { accepted, rewritten, error } = await cached(["accept", managerFlag(release), project.snapshot()], async () =>
      JSON.parse(spawnSync(join(tools, "accept"), [release, project.dir], { encoding: "utf8" }).stdout),
    );
    const theirs = accepted ? (rewritten ? "rewrites" : "accepts") : "refuses";
    if (options.real) return { theirs, faults: [], details: [error] };
    const { level, said } = check(release, project);
    const expected = !accepted || edit.breaks?.test(release) ? ["error"] : rewritten ? ["warning"] : ["warning", "quiet"];
    const faults = expected.includes(level) ? [] : [`expected ${expected.join(" or ")}`];
    return { theirs, ours: level, faults, details: [error, said] };
  } finally {
    project.remove();
  }
}

/**
 * Every case of one file, on each of its releases.
 * @param {string} file
 * @returns {Promise<{ release: string, name: string, run: () => Promise<Outcome> }[]>}
 */
async function runsOf(file) {
  if (file === "matrix") {
    return (releases.length > 0 ? releases : MATRIX_RELEASES).flatMap((release) =>
      Object.entries(edits)
        .filter(([, edit]) => fs.existsSync(join(corpus, "matrix", edit.scenario, release)) && edit.only?.test(release) !== false)
        .map(([name, edit]) => ({ release, name, run: () => runMatrixEdit(release, name, edit) })),
    );
  }
  /** @type {{ cases: Record<string, Case> }} */
  const { cases } = await import(`./cases/${file}.mjs`);
  return Object.entries(cases).flatMap(([name, item]) =>
    item.releases
      .filter((release) => releases.length === 0 || releases.includes(release))
      .map((release) => ({ release, name, run: () => runCase(release, name, item) })),
  );
}

const caseFiles = fs.readdirSync(new URL("cases", import.meta.url)).filter((name) => name.endsWith(".mjs"));
let [count, disagreements] = [0, 0];
for (const file of options.file ?? ["matrix", ...caseFiles.map((name) => name.slice(0, -".mjs".length))]) {
  for (const { release, name, run } of await runsOf(file)) {
    if (!new RegExp(options.case).test(name)) continue;
    /** @type {Outcome} */
    const { theirs, ours = "", faults, details } = await run().catch((error) => ({ theirs: "-", faults: [error.message], details: [] }));
    const agrees = faults.length === 0;
    count += 1;
    disagreements += Number(!agrees);
    console.log([agrees ? "ok  " : "FAIL", release.padEnd(8), name.padEnd(56), theirs.padEnd(9), ours].join(" ").trimEnd());
    const notes = [...faults, ...(options.verbose || !agrees ? details : [])].join("\n");
    for (const line of notes.split("\n").filter(Boolean)) console.log(`       ${line}`);
  }
}
console.log(`${count} cases, ${disagreements} ${options.real ? "could not be run" : "disagreements"}`);
process.exitCode = disagreements === 0 && count > 0 ? 0 : 1;
