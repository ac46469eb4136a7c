// Packs `@lockwright/wasm`, installs it outside the checkout, and holds it against the native addon, in Node and in
// Chromium: on small projects of our own, and on the corpus where that exists (../shared/corpus or LOCKWRIGHT_CORPUS).
// It runs `scripts/build-wasm`, unless LOCKWRIGHT_WASM names a folder that holds lockwright.wasm.
import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { chromium } from "playwright-core";
import { layOut } from "../../crates/node/pack.mjs";
import { binary, folderWith, inMemory, output, projects, repository, shop, yarnProject } from "../e2e/projects.mjs";
import { answers } from "./wasm-jobs.mjs";

if (!process.env.LOCKWRIGHT_WASM) output(join(repository, "scripts/build-wasm"), []);
const built = resolve(process.env.LOCKWRIGHT_WASM ?? join(repository, "target/wasm"));
process.env.LOCKWRIGHT_CACHE_DIR = folderWith();

// This user has `lockwright` and `@lockwright/wasm`, and no native build.
const user = folderWith({ "package.json": { private: true } });
const pack = (...args) => output(process.execPath, [join(repository, "crates/node/pack.mjs"), "--out", user, ...args]).trim();
const tarball = pack("--only", "wasm", "--built", built);
pack("--only", "main", "--built", dirname(binary));
const tarballs = fs.readdirSync(user).filter((file) => file.endsWith(".tgz"));
execSync(`npm install --offline --no-audit --no-fund --cache cache ./${tarballs.join(" ./")}`, { cwd: user });

const withAddon = folderWith();
layOut(withAddon, dirname(binary));
const load = (folder, name) => createRequire(join(folder, "index.js"))(name);
const [native, fallback, wasm] = [load(withAddon, "lockwright"), load(user, "lockwright"), load(user, "@lockwright/wasm")];
const served = join(user, "node_modules/@lockwright/wasm/wasm");

const corpus = resolve(process.env.LOCKWRIGHT_CORPUS ?? join(repository, "../shared/corpus"));
const LOCKFILE = /^((package|vlt)-lock\.json|npm-shrinkwrap\.json|pnpm-lock\.yaml|shrinkwrap\.yaml|(yarn|bun|deno)\.lock|bun\.lockb)$/;
const lockfileIn = (folder) => fs.readdirSync(folder).find((name) => LOCKFILE.test(name));
const foldersIn = (folder) =>
  fs.existsSync(folder) ? fs.readdirSync(folder).map((name) => join(folder, name)).filter((path) => fs.statSync(path).isDirectory()) : [];
const projectsIn = (folder) => foldersIn(folder).flatMap((below) => (lockfileIn(below) ? [below] : projectsIn(below)));

/** A merge of the corpus, with the manifests as its team resolved them. */
function corpusMerge(folder) {
  const name = lockfileIn(join(folder, "base"));
  const [ours, theirs, team] = ["ours", "theirs", "team"].map((side) => {
    const cwd = folderWith(inMemory(join(folder, "base")).files);
    output("git", ["apply", "-p2", "--whitespace=nowarn", join(folder, `${side}.patch`)], { cwd });
    return inMemory(cwd).files;
  });
  const sides = { base: fs.readFileSync(join(folder, "base", name)), ours: ours[name], theirs: theirs[name] };
  return { files: { ...team, [name]: sides.ours }, sides };
}

const [base, ours, theirs, both] = [["1.0.0", "1.0.0"], ["1.1.0", "1.0.0"], ["1.0.0", "1.1.0"], ["1.1.0", "1.1.0"]].map(
  ([glue, wax]) => yarnProject({ glue: "1", wax: "1" }, { "glue@1": glue, "wax@1": wax }),
);
const sides = { base: base["yarn.lock"], ours: ours["yarn.lock"], theirs: theirs["yarn.lock"] };

// Each project is compared with the one before it, which mostly is of another format or generation.
const folders = [shop, ...Object.values(projects).map(folderWith), ...projectsIn(corpus)];
const jobs = [
  ...folders.map((folder, index) => [folder, () => ({ files: inMemory(folder).files, other: inMemory(folders.at(index - 1)).files })]),
  ["a small merge", () => ({ files: ours, sides })],
  ...foldersIn(join(corpus, "merges")).map((folder) => [folder, () => corpusMerge(folder)]),
];

const gzipped = (file) => gzipSync(fs.readFileSync(join(served, file)), { level: 9 }).length;
const download = gzipped("lockwright.wasm") + gzipped("browser.mjs");

test("the package does not grow", (t) => {
  t.diagnostic(`a browser downloads ${download} bytes, and the tarball has ${fs.statSync(tarball).size}`);
  assert.ok(download <= 2_000_000);
});

test("the package is at most 600 kB gzipped", { todo: "see docs/benchmarks.md" }, () => assert.ok(download <= 600_000));

test("it merges both sides' changes", async () => {
  assert.deepEqual((await wasm.merge({ files: ours }, sides)).changed, { "yarn.lock": both["yarn.lock"] });
});

test("it knows the date", async () => {
  const policy = (expires) =>
    `[[check.deny]]\npackage = 'glue'\nreason = 'r'\n[[check.exceptions]]\nrule = 'denied-package'\nreason = 'r'\nexpires = ${expires}\n`;
  const passes = async (expires) => (await wasm.check({ files: { ...base, "lockwright.toml": policy(expires) } })).passed;
  assert.deepEqual([await passes("2020-01-01"), await passes("2999-01-01")], [false, true]);
});

test("it refuses bad input, a path and the registry, and lives on", async () => {
  const before = wasm.parseSync(base["yarn.lock"]);
  for (const text of ["[".repeat(1e6), `lockfileVersion: '9.0'\nimporters: ${"{a: ".repeat(1e5)}`]) {
    await assert.rejects(wasm.parse(text), (error) => error instanceof wasm.LockwrightError && error.code !== "internal");
  }
  for (const call of [() => wasm.load(shop), () => wasm.diff(shop, shop), () => wasm.check({ files: base }, { verify: true })]) {
    await assert.rejects(call, { code: "unsupported-platform" });
  }
  assert.equal(before.packages().union(wasm.parseSync(both["yarn.lock"]).packages()).size, 4);
});

test("without a native build, `lockwright` falls back to it, and says what the other calls lack", async () => {
  assert.deepEqual([fallback.engine(), native.engine()], ["wasm", "native"]);
  assert.deepEqual(await fallback.check(inMemory(shop)), await native.check(inMemory(shop)));
  const message = /^`prune` needs Lockwright's native build, but `@lockwright\/[\w-]+`, which .* is not installed$/;
  await assert.rejects(fallback.prune(inMemory(shop), { workspace: "api" }), { code: "broken-install", message });
  const script = `Object.defineProperty(process, "arch", { value: "riscv64" });
    const { parse, scan } = await import("lockwright");
    console.log((await parse(process.argv[1])).packages().size, await scan(".").catch((error) => error.code));`;
  const printed = output(process.execPath, ["--input-type=module", "-e", script, base["yarn.lock"]], { cwd: user });
  assert.equal(printed, "2 unsupported-platform\n");
});

test("`import` finds its names, and its types are those of `lockwright`", () => {
  const use = `import { check, parse, type Check } from "@lockwright/wasm";
    import type * as native from "lockwright";
    export const report: native.Check = (await check({ files: {} })) satisfies Check;
    export const project: native.Project = await parse("");
    // @ts-expect-error: only the native build has it
    import { prune } from "@lockwright/wasm";`;
  fs.writeFileSync(join(user, "use.mts"), use);
  const compilerOptions = { strict: true, noEmit: true, module: "nodenext", target: "es2022", types: [] };
  fs.writeFileSync(join(user, "tsconfig.json"), JSON.stringify({ compilerOptions }));
  output(process.execPath, [join(repository, "node_modules/typescript/bin/tsc"), "--project", user]);
  const script = 'import { engine } from "@lockwright/wasm"; console.log(engine());';
  assert.equal(output(process.execPath, ["--input-type=module", "-e", script], { cwd: user }), "wasm\n");
});

test("it gives the native results, in Node and in Chromium", async (t) => {
  let current;
  const files = {
    "/": () => "<!doctype html>",
    "/job": () => JSON.stringify(current, function (key, value) {
      return Buffer.isBuffer(this[key]) ? { base64: this[key].toString("base64") } : value;
    }),
    "/jobs.mjs": () => fs.readFileSync(new URL("wasm-jobs.mjs", import.meta.url)),
    "/browser.mjs": () => fs.readFileSync(join(served, "browser.mjs")),
    "/lockwright.wasm": () => fs.readFileSync(join(served, "lockwright.wasm")),
  };
  const server = createServer(({ url }, response) => {
    const type = url.endsWith(".mjs") ? "text/javascript" : "text/html";
    response.writeHead(files[url] ? 200 : 404, { "content-type": type, "cache-control": "no-store" }).end(files[url]?.());
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });
  t.after(() => browser.close().then(() => server.close()));
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${server.address().port}/`);

  const [counts, differing] = [{}, []];
  for (const [name, make] of jobs) {
    current = make();
    const expected = await answers(native, current);
    const inChromium = await page.evaluate(async () => {
      const [api, { answers, revive }] = [await import("/browser.mjs"), await import("/jobs.mjs")];
      return answers(api, JSON.parse(await (await fetch("/job")).text(), revive));
    });
    const inNode = await answers(wasm, current);
    for (const [call, answer] of Object.entries(expected)) {
      const all = [answer, inNode[call], inChromium[call]].map((it) => JSON.stringify(it));
      if (new Set(all).size > 1) differing.push([name, call, ...all]);
      const kind = `${call} ${answer.error ? "refused" : "answered"}`;
      counts[kind] = (counts[kind] ?? 0) + 1;
    }
  }
  t.diagnostic(JSON.stringify(counts));
  assert.deepEqual(differing, []);
  for (const call of ["read", "production", "check", "diff", "merge"]) assert.ok(counts[`${call} answered`] > 0, call);
});
