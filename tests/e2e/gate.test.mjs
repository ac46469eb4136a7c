// Runs the steps of action.yml, the hooks of .pre-commit-hooks.yaml and the GitLab job of the manual, on small
// repositories. The release that they download, and the registry that they ask, are one loopback server.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import * as fs from "node:fs";
import { createServer } from "node:http";
import { delimiter, join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { record } from "./osv.mjs";
import { binary, folderWith, output, repository } from "./projects.mjs";
import { manualBlocks, readYaml } from "./yaml.mjs";

const version = output(binary, ["--version"]).trim().split(" ")[1];
const target = `${process.arch === "arm64" ? "aarch64" : "x86_64"}-${process.platform === "darwin" ? "apple-darwin" : "unknown-linux-musl"}`;
const release = folderWith({ [`lockwright-${target}/lockwright`]: `#!/bin/sh\nexec '${binary}' "$@"\n` });
fs.chmodSync(join(release, `lockwright-${target}/lockwright`), 0o755);
output("tar", ["-czf", "archive", `lockwright-${target}`], { cwd: release });
const archive = fs.readFileSync(join(release, "archive"));

/** @param {string} name */
const integrity = (name) => `sha512-${createHash("sha512").update(name).digest("base64")}`;

const server = createServer((request, response) => {
  const [, name, published] = request.url.split("/");
  const dist = { integrity: integrity(name), tarball: `${url}/${name}/-/${name}-1.0.0.tgz` };
  const manifest = { name, version: "1.0.0", dist, scripts: name === "builder" ? { install: "make" } : {} };
  const files = {
    [`/releases/v${version}/lockwright-${target}.tar.gz`]: archive,
    [`/releases/v${version}/SHA256SUMS`]: `${createHash("sha256").update(archive).digest("hex")}  ./lockwright-${target}.tar.gz\n`,
  };
  const metadata = published ? manifest : { versions: { "1.0.0": manifest }, time: { "1.0.0": "2020-01-01T00:00:00Z" } };
  const body = name === "releases" ? files[request.url] : JSON.stringify(metadata);
  response.writeHead(body ? 200 : 404).end(body);
}).listen(0, "127.0.0.1");
await once(server, "listening");
after(() => server.close());
const url = `http://127.0.0.1:${server.address().port}`;

const home = folderWith({
  ".gitconfig": "[user]\nname = Test\nemail = test@git.example\n[init]\ndefaultBranch = main\n",
  "db.json": [record("A-1", "old", "2.0.0"), record("A-2", "risky", "2.0.0", { summary: "::add-mask::1" })],
});
const database = join(home, "db.json");
const environment = { PATH: process.env.PATH, HOME: home, npm_config_registry: url };
const git = (cwd, ...args) => output("git", args, { cwd, env: environment }).trim();

/** @type {(script: string, cwd: string, env: object) => Promise<{ code: number, printed: string }>} */
const bash = (script, cwd, env) =>
  new Promise((resolve) => {
    execFile("bash", ["-eo", "pipefail", "-c", script], { cwd, env: { ...environment, ...env } }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, printed: stdout + stderr }),
    );
  });

/**
 * Writes an npm project that needs `old`, which has an advisory, and the packages of `entries`.
 * @param {string} folder
 * @param {Record<string, object>} entries
 */
function lock(folder, entries) {
  const all = Object.entries({ old: {}, ...entries });
  const manifest = { name: "app", dependencies: Object.fromEntries(all.map(([name]) => [name, "1.0.0"])) };
  const locked = all.map(([name, fields]) => [
    `node_modules/${name}`,
    { version: "1.0.0", resolved: `https://registry.example/${name}/-/${name}-1.0.0.tgz`, integrity: integrity(name), ...fields },
  ]);
  const lockfile = { name: "app", lockfileVersion: 3, packages: { "": manifest, ...Object.fromEntries(locked) } };
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(join(folder, "package.json"), JSON.stringify(manifest, null, 2));
  fs.writeFileSync(join(folder, "package-lock.json"), JSON.stringify(lockfile, null, 2));
}

/** A repository whose last commit merges a branch that adds `entries` and `files`, and a clone of that commit alone. */
function pullRequest(entries, { project = ".", files = {} } = {}) {
  const origin = folderWith();
  git(origin, "init");
  lock(join(origin, project), {});
  git(origin, "add", ".");
  git(origin, "commit", "-m", "Start");
  const base = git(origin, "rev-parse", "HEAD");
  git(origin, "checkout", "-b", "change");
  lock(join(origin, project), entries);
  for (const [path, text] of Object.entries(files)) fs.writeFileSync(join(origin, path), text);
  git(origin, "add", ".");
  git(origin, "commit", "-m", "Change");
  git(origin, "checkout", "main");
  git(origin, "merge", "--no-ff", "-m", "Merge", "change");
  const clone = folderWith();
  git(clone, "clone", "--depth=1", pathToFileURL(origin).href, ".");
  return { origin, clone, base };
}

const action = readYaml(fs.readFileSync(join(repository, "action.yml"), "utf8"));

/** Runs the action's shell steps as the runner would, until one fails. */
async function runAction({ clone }, inputs = {}, github = { event_name: "pull_request" }) {
  const temp = folderWith({ path: "", output: "", summary: "" });
  fs.copyFileSync(database, join(clone, "db.json"));
  const defaults = Object.fromEntries(Object.entries(action.inputs).map(([name, input]) => [name, input.default]));
  const contexts = { github, inputs: { ...defaults, releases: `${url}/releases`, "audit-args": "--db db.json", ...inputs } };
  const lookUp = (path) => path.split(".").reduce((value, key) => value?.[key], contexts);
  const expand = (text) => text.replace(/\$\{\{ (.*?) \}\}/g, (_, paths) => paths.split(" || ").map(lookUp).find(Boolean) ?? "");
  const read = (name) => fs.readFileSync(join(temp, name), "utf8");
  let result;
  for (const step of action.runs.steps.filter(({ run }) => run)) {
    result = await bash(step.run, clone, {
      ...Object.fromEntries(Object.entries(step.env).map(([name, text]) => [name, expand(text)])),
      PATH: [...read("path").split("\n").filter(Boolean), process.env.PATH].join(delimiter),
      GITHUB_ACTION_PATH: repository,
      GITHUB_EVENT_NAME: github.event_name,
      GITHUB_OUTPUT: join(temp, "output"),
      GITHUB_PATH: join(temp, "path"),
      GITHUB_SHA: git(clone, "rev-parse", "HEAD"),
      GITHUB_STEP_SUMMARY: join(temp, "summary"),
      GITHUB_WORKSPACE: clone,
      RUNNER_TEMP: temp,
    });
    if (result.code) break;
  }
  const failed = [...result.printed.matchAll(/^::error::lockwright (\w+) did not pass/gm)].map(([, command]) => command);
  const outputs = Object.fromEntries(read("output").split("\n").filter(Boolean).map((line) => line.split("=")));
  return { ...result, failed, outputs, summary: read("summary") };
}

const HARMLESS = { glue: {} };
const HARMFUL = {
  check: { glue: { integrity: integrity("something else") } },
  audit: { risky: {} },
  diff: { builder: { hasInstallScript: true } },
};

test("the action passes a harmless change in spite of old findings, and sums it up", async () => {
  const { code, printed, summary } = await runAction(pullRequest(HARMLESS, { project: "my app" }), { path: "my app" });
  assert.equal(code, 0, printed);
  assert.match(summary, /glue/);
});

for (const [command, entries] of Object.entries(HARMFUL)) {
  test(`the action fails a change that only \`${command}\` objects to, unless that is turned off`, async () => {
    const change = pullRequest(entries);
    const { code, failed, printed } = await runAction(change);
    assert.deepEqual([code, failed], [1, [command]], printed);
    const off = { check: { verify: "false" }, audit: { audit: "false" }, diff: { "diff-fail-on": "" } };
    assert.equal((await runAction(change, off[command])).code, 0);
  });
}

test("a change cannot excuse itself, and an advisory's text is no command", async () => {
  const files = { "lockwright.toml": "[[audit.exceptions]]\nid = 'A-2'\nreason = 'trust me'\n" };
  const { failed, printed } = await runAction(pullRequest(HARMFUL.audit, { files }));
  assert.ok(failed.includes("audit"), printed);
  assert.match(printed, /::add-mask::1/);
  assert.doesNotMatch(printed.replace(/^::stop-commands::(\w{32})\n.*?^::\1::$/gms, ""), /add-mask/);
});

test("a push is compared with what came before it, and a new branch with nothing", async () => {
  const change = pullRequest(HARMLESS);
  const push = (before) => runAction(change, {}, { event_name: "push", event: { before } });
  assert.equal((await push(change.base)).code, 0);
  assert.deepEqual((await push("0".repeat(40))).failed, ["audit"]);
  assert.equal((await push("f".repeat(40))).code, 2);
});

test("code scanning gets the old findings too, and none that is excepted", async () => {
  const files = { "lockwright.toml": "[[audit.exceptions]]\nid = 'A-2'\nreason = 'never called'\n" };
  const { outputs } = await runAction(pullRequest(HARMFUL.audit, { files }), { sarif: "true" });
  const rules = (name) => JSON.parse(fs.readFileSync(outputs[name], "utf8")).runs[0].results.map(({ ruleId }) => ruleId);
  assert.deepEqual([rules("check-sarif"), rules("audit-sarif")], [[], ["A-1"]]);
});

test("a wrong input, release or hash is an error", async () => {
  const change = pullRequest(HARMLESS);
  for (const [inputs, message] of [
    [{ audit: "yes" }, /the input audit must be true or false/],
    [{ version: "0.0.0" }, /of release 0\.0\.0 cannot be downloaded/],
    [{ sha256: "f00" }, /has the hash \w{64}, and not f00/],
    [{ "audit-args": "--db missing.zip" }, /lockwright audit did not pass/],
  ]) {
    const { code, printed } = await runAction(change, inputs);
    assert.equal(code, 2, printed);
    assert.match(printed, message);
  }
});

test("each hook stops the commit that it is for", async () => {
  const checkout = folderWith();
  for (const path of ["Cargo.toml", "scripts/gate"]) fs.cpSync(join(repository, path), join(checkout, path), { recursive: true });
  const hooks = readYaml(fs.readFileSync(join(repository, ".pre-commit-hooks.yaml"), "utf8"));
  const flags = { "lockwright-check": ["--verify"], "lockwright-audit": ["--db", `'${database}'`] };
  const { clone } = pullRequest(HARMLESS);
  for (const [command, entries] of [...Object.entries(HARMFUL), ["none", { wax: {} }]]) {
    lock(clone, { ...HARMLESS, ...(command === "check" ? { wax: entries.glue } : entries) });
    for (const { id, entry, args } of hooks) {
      const script = `"$CHECKOUT"/${entry} ${(flags[id] ?? args).join(" ")}`;
      const { code, printed } = await bash(script, clone, { CHECKOUT: checkout, LOCKWRIGHT_RELEASES: `${url}/releases` });
      assert.equal(code, Number(id === `lockwright-${command}`), `${id}: ${printed}`);
    }
  }
});

test("the manual's GitLab job is the same gate", async () => {
  const blocks = manualBlocks("docs/guides/gate-a-pull-request.md").map(readYaml);
  const job = blocks.find((block) => block.lockwright?.script).lockwright;
  // The image, `before_script` and the registry's advisories are GitLab's and the registry's part.
  const script = job.script.join("\n").replace("lockwright audit", 'lockwright audit --db "$DATABASE"');
  for (const [entries, expected] of [[HARMLESS, 0], ...Object.values(HARMFUL).map((it) => [it, 1])]) {
    const { origin, base } = pullRequest(entries);
    const PATH = [join(release, `lockwright-${target}`), process.env.PATH].join(delimiter);
    const { code, printed } = await bash(script, origin, { PATH, DATABASE: database, CI_MERGE_REQUEST_DIFF_BASE_SHA: base });
    assert.equal(code, expected, printed);
  }
});
