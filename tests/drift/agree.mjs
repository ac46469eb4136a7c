// Holds `lockwright check` against the real managers' frozen installs, on projects edited to drift.
// Usage: node tests/drift/agree.mjs [MANAGER...]
// It needs the corpus and the registry. The managers' verdicts are kept in target/drift.
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { binary, corpus, repository } from "../../bench/harness.mjs";
import { edits } from "./edits.mjs";

const MANAGERS = ["npm11", "pnpm10", "yarn1", "yarn4", "bun", "deno"];
const tools = join(corpus, "../tools");
const cache = join(repository, "target/drift");

/**
 * @param {string} manager
 * @param {string} name
 * @param {string} dir
 * @returns {{ accepted: boolean, rewritten: boolean, error: string }}
 */
function verdict(manager, name, dir) {
  const file = join(cache, `${manager} ${name}.json`);
  if (!fs.existsSync(file)) {
    const { stdout } = spawnSync(join(tools, "accept"), [manager, dir], { encoding: "utf8" });
    const { accepted, rewritten, error } = JSON.parse(stdout);
    fs.writeFileSync(file, JSON.stringify({ accepted, rewritten, error }));
  }
  return JSON.parse(fs.readFileSync(file, "utf8"));
}

/** @param {string} dir The gravest level that `check` reports. */
function check(dir) {
  const { stdout, status } = spawnSync(binary, ["check", dir, "--json"], { encoding: "utf8" });
  if (status !== 0) return status === 1 ? "error" : "failure";
  return JSON.parse(stdout).warnings > 0 ? "warning" : "quiet";
}

fs.mkdirSync(cache, { recursive: true });
let [cases, disagreements] = [0, 0];
for (const manager of process.argv.length > 2 ? process.argv.slice(2) : MANAGERS) {
  for (const [name, edit] of Object.entries(edits)) {
    const source = join(corpus, "matrix", edit.scenario, manager);
    if (!fs.existsSync(source) || edit.only?.test(manager) === false) continue;
    const scratch = fs.mkdtempSync(join(tmpdir(), "drift-"));
    const dir = join(scratch, "project");
    execFileSync(join(tools, "checkout"), [source, dir]);
    edit.apply(dir);
    const [{ accepted, rewritten }, found] = [verdict(manager, name, dir), check(dir)];
    fs.rmSync(scratch, { recursive: true });
    const expected = !accepted || edit.breaks?.test(manager) ? ["error"] : rewritten ? ["warning"] : ["warning", "quiet"];
    const agrees = expected.includes(found);
    cases += 1;
    disagreements += Number(!agrees);
    const theirs = accepted ? (rewritten ? "rewrites" : "accepts") : "rejects";
    console.log([agrees ? "ok  " : "FAIL", manager.padEnd(8), name.padEnd(34), theirs.padEnd(9), found].join(" "));
  }
}
console.log(`${cases - disagreements} of ${cases} agree`);
process.exitCode = disagreements === 0 && cases > 0 ? 0 : 1;
