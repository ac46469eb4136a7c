// Packs the npm package, installs the tarballs outside the checkout, and uses it as a dependency.
import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { binary, folderWith, output, repository, run, shop } from "./projects.mjs";

const USE_OF_EVERY_CALL = `
export async function use(): Promise<string[]> {
  const project: api.Project = await api.load(".");
  const part = project.select({ workspace: ["web"], omit: "dev" });
  const manager: api.Manager = api.detect(new Uint8Array());
  const { changes } = await part.diff(await api.parse("", { files: { "package.json": "{}" } }));
  const { packages } = await api.prune(".", { workspace: "web", out: "out" });
  const { losses } = await api.convert(".", { to: "npm", dryRun: true });
  // @ts-expect-error: there is no such kind
  project.select({ omit: "tests" });
  const names = [...part.packages().union(api.loadSync(".").packages())].map((found) => found.name);
  return [manager, changes[0].kind, String(packages), losses[0].code, part.why("ms")[0].paths[0][0].name, (await part.sbom()).text, ...names];
}
export const line = (error: unknown) => (error instanceof api.LockwrightError ? error.line : null);
`;
const LIST = "api.load(process.argv[2]).then((project) => console.log(JSON.stringify(project.packages())));";

const user = folderWith({
  "package.json": { private: true },
  "list.mjs": `import { load } from "lockwright"; const api = { load }; ${LIST}`,
  "list.cjs": `const api = require("lockwright"); ${LIST}`,
  "use.mts": `import * as api from "lockwright"; ${USE_OF_EVERY_CALL}`,
  "use.cts": `import api = require("lockwright"); ${USE_OF_EVERY_CALL}`,
  "tsconfig.json": { compilerOptions: { strict: true, noEmit: true, module: "nodenext", target: "es2022", types: [] } },
});
const shell = (line) => execSync(line, { cwd: user, encoding: "utf8" });
fs.cpSync(shop, join(user, "shop"), { recursive: true });
output(process.execPath, [join(repository, "crates/node/pack.mjs"), "--built", dirname(binary), "--out", user]);
const tarballs = fs.readdirSync(user).filter((file) => file.endsWith(".tgz"));
shell(`npm install --offline --no-audit --no-fund --cache cache ./${tarballs.join(" ./")}`);

const installed = join(user, "node_modules/lockwright");
const launcher = join(installed, "bin/lockwright.cjs");
const expected = JSON.parse(output(binary, ["list", shop, "--json"]));

test("the command runs, with its input and its exit code", () => {
  assert.ok(expected.length > 3);
  assert.deepEqual(JSON.parse(shell("npx --offline --no -- lockwright list shop --json")), expected);
  const args = [launcher, "find", "--from", "-", "--in", shop, "--exit-code"];
  assert.equal(run(process.execPath, args, { input: expected[0].name }).status, 1);
  assert.match(shell("npx --offline --no -- lockwright-verify --help"), /^Usage: lockwright-verify/m);
});

for (const script of ["list.mjs", "list.cjs"]) {
  test(`the API runs from ${script}`, () => {
    assert.deepEqual(JSON.parse(shell(`node ${script} shop`)), expected);
  });
}

test("the declarations pass tsc, for both kinds of module", () => {
  output(process.execPath, [join(repository, "node_modules/typescript/bin/tsc"), "--project", user]);
});

test("it has man pages, and neither a script nor a required dependency", () => {
  const manifest = JSON.parse(fs.readFileSync(join(installed, "package.json"), "utf8"));
  assert.deepEqual([manifest.scripts, manifest.dependencies], [undefined, undefined]);
  assert.ok(fs.existsSync(join(installed, "man/lockwright-find.1")));
});

test("the release builds every platform that the package names", () => {
  const workflow = fs.readFileSync(join(repository, ".github/workflows/release.yml"), "utf8");
  const platforms = JSON.parse(fs.readFileSync(join(installed, "lib/platforms.json"), "utf8"));
  assert.deepEqual(workflow.match(/(?<=target: )[\w-]+/g).sort(), platforms.map(({ target }) => target).sort());
});

test("without its platform's package it says what to install", () => {
  const bare = folderWith();
  fs.cpSync(installed, join(bare, "node_modules/lockwright"), { recursive: true });
  const { status, stderr } = run(process.execPath, [join(bare, "node_modules/lockwright/bin/lockwright.cjs")]);
  assert.equal(status, 2);
  assert.match(stderr, /^hint: .*add `@lockwright\/[\w-]+@\d/m);
});
