import assert from "node:assert/strict";
import { once } from "node:events";
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { Worker } from "node:worker_threads";
import { layOut } from "../../crates/node/pack.mjs";
import { binary, folderWith, output, projects } from "./projects.mjs";

const installed = folderWith();
layOut(installed, dirname(binary));
const entry = join(installed, "node_modules/lockwright/index.cjs");
const { LockwrightError, convert, detect, load, loadSync, parse, parseSync, prune } = createRequire(entry)(entry);

const labels = (packages) => Array.from(packages, ({ name, version }) => `${name}@${version}`);
const command = (...args) => JSON.parse(output(binary, [...args, "--json"]));
const lockfileOf = (versions) =>
  JSON.stringify({
    lockfileVersion: 3,
    packages: {
      "": { dependencies: versions },
      ...Object.fromEntries(Object.entries(versions).map(([name, version]) => [`node_modules/${name}`, { version }])),
    },
  });
const setOf = (versions) => parseSync(lockfileOf(versions)).packages();

for (const [manager, files] of Object.entries(projects)) {
  test(`${manager}: the API answers as the command does`, async () => {
    const folder = folderWith(files);
    const project = await load(pathToFileURL(folder));
    assert.equal(project.lockfile.manager, manager);
    assert.equal(detect(fs.readFileSync(join(project.root, project.lockfile.path))), manager);
    assert.deepEqual(
      project.workspaces.map(({ path }) => path),
      [".", "web"],
    );
    assert.deepEqual(labels(project.packages()), ["glue@1.0.0", "glue@2.0.0", "tinsel@1.0.0"]);
    assert.deepEqual(project.packages().detailed(), command("list", folder));
    const [first] = project.packages();
    assert.deepEqual(first, {
      name: "glue",
      version: "1.0.0",
      source: "registry",
      scopes: ["production"],
      direct: false,
    });
    const part = project.select({ workspace: "web", omit: ["dev"] });
    assert.deepEqual(labels(part.packages()), ["glue@1.0.0", "tinsel@1.0.0"]);
    assert.deepEqual(await part.graph(), command("graph", folder, "-w", "web", "--prod"));
  });
}

test("a lockfile in memory takes its manifests from `files`, and guesses nothing without them", async () => {
  const { "yarn.lock": text, ...manifests } = projects["yarn-classic"];
  const alone = await parse(Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"));
  assert.deepEqual([alone.root, alone.packages().size, alone.warnings.length], [null, 3, 1]);
  assert.throws(() => alone.select({ omit: "dev" }), { code: "unknown-scopes" });
  const files = {
    "./package.json": JSON.stringify(manifests["package.json"]),
    "web\\package.json": JSON.stringify(manifests["web/package.json"]),
  };
  assert.equal(parseSync(text, { files }).select({ omit: "dev" }).packages().size, 2);
});

test("why gives the paths that the command gives, and none for what is absent", () => {
  const folder = folderWith(projects.npm);
  const project = loadSync(folder);
  assert.deepEqual(project.why("glue"), command("why", "glue", folder));
  assert.deepEqual(labels(project.why("glue@1")[0].paths[0]), ["web@1.0.0", "tinsel@1.0.0", "glue@1.0.0"]);
  assert.deepEqual(project.select({ omit: "dev" }).why("glue@2"), []);
});

test("sets of different projects combine", () => {
  const [a, b] = [setOf({ glue: "1.0.0", wax: "1.0.0" }), setOf({ glue: "2.0.0", wax: "1.0.0" })];
  assert.deepEqual(labels(a.union(b)), ["glue@1.0.0", "glue@2.0.0", "wax@1.0.0"]);
  assert.deepEqual(labels(a.intersection(b)), ["wax@1.0.0"]);
  assert.deepEqual(labels(a.difference(b)), ["glue@1.0.0"]);
  assert.deepEqual(
    [a.isSubsetOf(b), a.isSubsetOf(a.union(b)), a.isSupersetOf(a.union(b)), a.isSupersetOf(a.difference(b))],
    [false, true, false, true],
  );
  assert.deepEqual([a.has("glue"), a.has("glue@^1"), a.has("glue@2")], [true, true, false]);
});

test("a set outlives the projects that it came from", () => {
  const script = `
    const { parseSync } = require(process.argv[1]);
    const set = parseSync(process.argv[2]).packages().union(parseSync(process.argv[3]).packages());
    (async () => {
      for (let round = 0; round < 20; round++) {
        gc();
        await new Promise(setImmediate);
        parseSync(process.argv[2].replaceAll("glue", "xxxx"));
      }
      console.log([...set].map(({ name }) => name).join());
    })();`;
  const args = ["--expose-gc", "-e", script, entry, lockfileOf({ glue: "1.0.0" }), lockfileOf({ wax: "1.0.0" })];
  assert.equal(output(process.execPath, args), "glue,wax\n");
});

test("names outside ASCII arrive whole", () => {
  assert.deepEqual(labels(setOf({ "a\0é": "1.0.0", "b😀": "2.0.0", c: "3.0.0" })), [
    "a\0é@1.0.0",
    "b😀@2.0.0",
    "c@3.0.0",
  ]);
});

test("an SBOM holds the selected packages", async () => {
  const part = loadSync(folderWith(projects.npm)).select({ omit: "dev" });
  const { bomFormat, components } = JSON.parse((await part.sbom()).text);
  assert.equal(bomFormat, "CycloneDX");
  assert.deepEqual(labels(components.filter(({ name }) => name !== "web")), ["glue@1.0.0", "tinsel@1.0.0"]);
  assert.equal(JSON.parse((await part.sbom({ format: "spdx" })).text).spdxVersion, "SPDX-2.3");
  await assert.rejects(part.sbom({ format: "pdf" }), { code: "usage" });
});

test("a diff runs from the older to the newer", async () => {
  const { changes } = await parseSync(lockfileOf({ glue: "1.0.0" })).diff(parseSync(lockfileOf({ glue: "1.1.0" })));
  assert.deepEqual(
    changes.map((change) => [change.kind, change.old.version, change.new.version]),
    [["upgraded", "1.0.0", "1.1.0"]],
  );
});

test("prune writes a project with what one workspace ships", async () => {
  const out = join(folderWith(), "out");
  const pruned = await prune(folderWith(projects.pnpm), { workspace: "web", prod: true, out });
  assert.deepEqual([pruned.packagesBefore, pruned.packages], [3, 2]);
  assert.deepEqual(labels(loadSync(out).packages()), ["glue@1.0.0", "tinsel@1.0.0"]);
});

test("convert keeps the packages, and a dry run writes nothing", async () => {
  const folder = folderWith(projects.npm);
  const before = loadSync(folder).packages();
  const options = { to: "yarn-classic", offline: true, registry: "https://registry.example" };
  const { files } = await convert(folder, { ...options, dryRun: true });
  assert.deepEqual(
    files.find(({ path }) => path === "yarn.lock"),
    { path: "yarn.lock", change: "create" },
  );
  assert.equal(loadSync(folder).lockfile.manager, "npm");
  await convert(folder, options);
  assert.equal(loadSync(folder).lockfile.manager, "yarn-classic");
  assert.deepEqual(labels(loadSync(folder).packages()), labels(before));
});

test("an error has its code, file and line", async () => {
  const folder = folderWith({ "package-lock.json": '{\n"lockfileVersion": 3,\n"packages": {' });
  const file = join(folder, "package-lock.json").replaceAll("\\", "/");
  const expected = { name: "LockwrightError", code: "truncated", file, line: 3 };
  await assert.rejects(load(folder), expected);
  assert.throws(() => loadSync(folder), expected);
  assert.throws(() => detect("<html>"), LockwrightError);
  await assert.rejects(load(join(folder, "a\0b")), { code: "io" });
});

test("a wrong argument or a misspelt option is refused", async () => {
  const project = parseSync(lockfileOf({ glue: "1.0.0" }));
  for (const call of [
    () => loadSync(7),
    () => detect(null),
    () => project.select({ workspaces: ["web"] }),
    () => project.select({ workspace: [{}] }),
    () => project.select("web"),
    () => project.packages().union(new Set()),
    () => project.why(),
  ]) {
    assert.throws(call, TypeError, String(call));
  }
  assert.throws(() => project.select({ omit: "tests" }), { code: "usage" });
  await assert.rejects(project.diff({}), TypeError);
  await assert.rejects(prune(".", { workspace: "web" }), TypeError);
});

test("damaged input of every kind is refused or read, and the process lives", async () => {
  const inputs = [
    "",
    "[".repeat(1e6),
    `lockfileVersion: '9.0'\nimporters: ${"{a: ".repeat(1e5)}`,
    Buffer.alloc(999, 0xff),
  ];
  for (const text of [
    projects.pnpm["pnpm-lock.yaml"],
    projects["yarn-berry"]["yarn.lock"],
    lockfileOf({ glue: "1.0.0" }),
  ]) {
    for (let cut = 1; cut < text.length; cut += 7)
      inputs.push(text.slice(0, cut), `${text.slice(0, cut)}é"${text.slice(cut + 9)}`);
  }
  const outcomes = await Promise.allSettled(inputs.map((input) => parse(input)));
  assert.deepEqual(
    outcomes.slice(0, 4).map(({ status }) => status),
    Array(4).fill("rejected"),
  );
  for (const { reason } of outcomes.filter(({ status }) => status === "rejected")) {
    assert.ok(reason instanceof LockwrightError && reason.code !== "internal", reason);
  }
});

test("the event loop turns while a load waits", { skip: process.platform === "win32" }, async () => {
  const pipe = join(folderWith(), "pipe");
  output("mkfifo", [pipe]);
  const loading = load(pipe);
  await new Promise(setImmediate);
  await fs.promises.writeFile(pipe, lockfileOf({ glue: "1.0.0" }));
  assert.equal((await loading).packages().size, 1);
});

test("it works in a worker thread", async () => {
  const script = `
    const { parentPort, workerData } = require("node:worker_threads");
    require(workerData.entry).parse(workerData.text).then((project) => parentPort.postMessage([...project.packages()]));`;
  const worker = new Worker(script, { eval: true, workerData: { entry, text: lockfileOf({ glue: "1.0.0" }) } });
  assert.deepEqual(labels((await once(worker, "message"))[0]), ["glue@1.0.0"]);
});
