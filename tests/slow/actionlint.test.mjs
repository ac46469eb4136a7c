// Lints the action, our workflows and the manual's with `actionlint`, and their scripts with `shellcheck`.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { folderWith, output, repository, run } from "../e2e/projects.mjs";
import { manualBlocks, readYaml } from "../e2e/yaml.mjs";
import { program } from "./programs.mjs";

const [actionlint, shellcheck] = ["actionlint", "shellcheck"].map(program);
const metadata = fs.readFileSync(join(repository, "action.yml"), "utf8");

/**
 * What actionlint says of a workflow, in a repository whose own action is ours.
 * @param {string | object} workflow
 */
function lint(workflow) {
  const cwd = folderWith({ "action.yml": metadata, ".github/workflows/test.yml": workflow, ".git/HEAD": "" });
  const { status, stdout, stderr } = run(actionlint, ["-oneline", "-shellcheck", shellcheck], { cwd });
  assert.equal(status, stdout ? 1 : 0, stderr);
  return stdout;
}

test("the manual's workflows use the action as it is declared", () => {
  const workflows = manualBlocks("docs/guides/gate-a-pull-request.md").filter((block) => block.includes("runs-on:"));
  assert.ok(workflows.length > 0);
  for (const workflow of workflows.map((text) => text.replace(/OWNER\/lockwright@\S+/, "./"))) assert.equal(lint(workflow), "");
  assert.match(lint(workflows.at(-1).replace(/OWNER\/lockwright@\S+/, "./").replace("sarif:", "serif:")), /"serif" is not defined/);
});

// actionlint reads an action's inputs and not its steps, so those are linted as the steps of a workflow.
test("the action's steps", () => {
  const { inputs, runs } = readYaml(metadata);
  const typed = Object.fromEntries(Object.entries(inputs).map(([name, input]) => [name, { ...input, type: "string" }]));
  const jobs = { gate: { "runs-on": "ubuntu-latest", steps: runs.steps } };
  assert.equal(lint({ on: { workflow_call: { inputs: typed } }, jobs }), "");
  assert.match(lint({ on: { workflow_call: { inputs: { ...typed, since: undefined } } }, jobs }), /"since" is not defined/);
});

test("the repository's own workflows, and their scripts", () => {
  const folder = join(repository, ".github/workflows");
  for (const file of fs.readdirSync(folder)) assert.equal(lint(fs.readFileSync(join(folder, file), "utf8")), "", file);
  const scripts = [".github/build-release.sh", "scripts/build-wasm", "scripts/check-targets", "scripts/require-targets"];
  assert.equal(output(shellcheck, scripts, { cwd: repository }), "");
});

test("the scripts of the action and the hooks", () => {
  const cwd = join(repository, "scripts/gate");
  assert.equal(output(shellcheck, fs.readdirSync(cwd), { cwd }), "");
});
