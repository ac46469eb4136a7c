// Holds each function of the npm package against its command, on disk and in memory, and each result against its type.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { after, test } from "node:test";
import { layOut } from "../../crates/node/pack.mjs";
import { record } from "./osv.mjs";
import { binary, fleet, folderWith, inMemory, output, repository, shop, yarnProject } from "./projects.mjs";

const integrity = `sha512-${Buffer.alloc(64).toString("base64")}`;
const server = createServer((request, response) => {
  const [, registry, name, version] = request.url.split("/");
  const manifest = (own) => ({
    name,
    version: own,
    license: "MIT",
    dist: { integrity, tarball: `${url}${name}/-/${name}-${own}.tgz` },
  });
  const versions = Object.fromEntries(["1.0.0", "1.1.0", "1.2.0", "2.0.0"].map((own) => [own, manifest(own)]));
  const body = version ? versions[version] : { name, versions, "dist-tags": { latest: "2.0.0" } };
  response.writeHead(registry === "ours" && body ? 200 : 404).end(JSON.stringify(body));
}).listen(0, "127.0.0.1");
await once(server, "listening");
after(() => server.close().closeAllConnections());
const url = `http://127.0.0.1:${server.address().port}/ours/`;

// The user's registry has nothing, so an answer shows that the project's `.npmrc` was read.
const home = folderWith({ ".npmrc": `registry=${url.replace("ours", "other")}` });
for (const name of Object.keys(process.env).filter((key) => /^(npm_config_|yarn_|corepack_)|_proxy$/i.test(key))) {
  delete process.env[name];
}
const variables = { HOME: home, USERPROFILE: home, LOCKWRIGHT_CACHE_DIR: home, SOURCE_DATE_EPOCH: "1700000000" };
Object.assign(process.env, variables);

const installed = folderWith();
layOut(installed, dirname(binary));
const entry = join(installed, "node_modules/lockwright/index.cjs");
const api = createRequire(entry)(entry);

const command = (...args) =>
  new Promise((resolve) => execFile(binary, args, (error, stdout) => resolve({ status: error?.code ?? 0, stdout })));
const json = async (...args) => JSON.parse((await command(...args, "--json")).stdout);

/** Results by the names of their types, for the last test. */
const samples = [];
const typed = (type, result) => (samples.push([type, result]), result);

/** The result has all that the command prints, and `passed` is its exit code. */
async function agrees(type, promise, ...args) {
  const result = typed(type, await promise);
  const { status, stdout } = await command(...args, "--json");
  const printed = JSON.parse(stdout);
  assert.deepEqual(Object.fromEntries(Object.keys(printed).map((key) => [key, result[key]])), printed);
  if ("passed" in result) assert.equal(result.passed, status === 0);
  return result;
}

const project = (ranges, locked) => ({ ...yarnProject(ranges, locked, url), ".npmrc": `registry=${url}\n` });
const old = project({ glue: "^1.0.0" }, { "glue@^1.0.0": "1.0.0" });
const newer = project({ glue: "^1.0.0" }, { "glue@^1.0.0": "1.1.0" });
const drifted = project({ glue: "^1.0.0", wax: "~1.1.0" }, { "glue@^1.0.0": "1.0.0" });
const db = folderWith({ "A-1.json": record("A-1", "glue", "1.1.0", { database_specific: { severity: "LOW" } }) });
const locked = (files) => Array.from(api.loadSync({ files }).packages(), (it) => `${it.name}@${it.version}`);

test("every command that has a result has a function", () => {
  const elsewhere = { list: "packages", fmt: "format", completions: null, man: null, help: null };
  const names = [...output(binary, ["--help"]).matchAll(/^ {2}([a-z]+) {2,}/gm)].map(([, name]) => name);
  const view = api.loadSync(shop);
  const wanted = names.map((name) => (name in elsewhere ? elsewhere[name] : name)).filter(Boolean);
  assert.ok(wanted.length > 20);
  assert.deepEqual(wanted.filter((name) => !api[name] && !view[name]), []);
  assert.equal(api.engine(), "native");
});

test("trees and pictures", async () => {
  const view = await api.load(inMemory(shop));
  assert.deepEqual(typed("TreeRow[]", view.tree({ depth: 1 })), await json("tree", shop, "--depth", "1"));
  assert.deepEqual(view.tree({ above: "ms" }), await json("why", "ms", shop, "--all"));
  assert.equal(await view.draw("dot"), (await command("graph", shop, "--format", "dot")).stdout);
  typed("Graph", await view.graph());
});

test("check", async () => {
  const folder = folderWith(drifted);
  assert.equal((await agrees("Check", api.check(folder), "check", folder)).passed, false);
  const { findings, text } = await api.check({ files: drifted }, { format: "sarif" });
  assert.deepEqual(findings.filter((it) => it.level === "error").map((it) => it.rule), ["manifest-drift"]);
  assert.ok(findings.some((it) => it.rule === "not-checked" && it.message.includes("sources")));
  assert.equal(JSON.parse(text).version, "2.1.0");
  const policy = { "lockwright.toml": "[[check.deny]]\npackage = 'glue'\nreason = 'sticky'\n" };
  assert.equal((await api.check({ files: old })).passed, true);
  assert.equal((await api.check({ files: { ...old, ...policy } })).passed, false);
  const tampered = { ...old, "yarn.lock": old["yarn.lock"].replace("sha512-A", "sha512-B") };
  assert.equal((await api.check({ files: tampered })).passed, true);
  assert.equal((await api.check({ files: tampered }, { verify: true })).passed, false);
});

test("a git revision is a side of a diff, and what a check or an audit is held against", async () => {
  const cwd = folderWith(drifted);
  const git = (...args) => output("git", ["-c", "user.name=t", "-c", "user.email=t@t.example", ...args], { cwd });
  for (const args of [["init"], ["add", "."], ["commit", "-m", "first"]]) git(...args);
  const audit = await agrees("Audit", api.audit(cwd, { db, since: "HEAD" }), "audit", cwd, "--db", db, "--since", "HEAD");
  assert.deepEqual([audit.passed, audit.since.known], [true, 1]);
  fs.writeFileSync(join(cwd, "yarn.lock"), newer["yarn.lock"]);
  assert.equal((await agrees("Diff & api.Remarks", api.diff("HEAD", cwd), "diff", "HEAD", cwd)).changes.length, 1);
  assert.equal((await agrees("Check", api.check(cwd, { since: "HEAD" }), "check", cwd, "--since", "HEAD")).passed, true);
  await assert.rejects(api.check({ files: old }, { since: "HEAD" }), { code: "usage" });
});

test("diff, affected and hash, from memory", async () => {
  const folders = [folderWith(old), folderWith(newer)];
  const diff = api.diff(folders[0], { files: newer }, { format: "markdown" });
  const { text } = await agrees("Diff & api.Remarks & api.Formatted", diff, "diff", ...folders);
  assert.equal(text, (await command("diff", ...folders, "--format", "markdown")).stdout);
  const affected = await agrees("Affected", api.affected({ files: old }, { files: newer }), "affected", ...folders);
  assert.equal(affected.workspaces.length, 1);
  await agrees("Hashes", api.hash(inMemory(shop), { workspace: "web" }), "hash", shop, "-w", "web");
});

test("audit, with its threshold and its formats", async () => {
  const folder = folderWith(old);
  const { findings, passed } = await agrees("Audit", api.audit({ files: old }, { db }), "audit", folder, "--db", db);
  assert.deepEqual([findings.map((it) => it.id), passed], [["A-1"], false]);
  const { text, ...lenient } = await api.audit(folder, { db, failOn: "high", format: "openvex" });
  assert.equal(lenient.passed, true);
  assert.equal(text, (await command("audit", folder, "--db", db, "--format", "openvex")).stdout);
  await agrees("Audit", api.audit(folder, { db, scan: true }), "audit", folder, "--db", db, "--scan");
  await assert.rejects(api.audit(folder, { offline: true }), { code: "offline" });
});

test("scan, sbom, licenses and cover", async () => {
  const folder = folderWith({ ...old, "index.js": "require('glue')" });
  await agrees("Scan", api.scan(folder), "scan", folder);
  const { text } = typed("Sbom & api.Remarks", await api.sbom(folder, { format: "spdx", fetch: true, author: "Us" }));
  assert.equal(text, (await command("sbom", folder, "--format", "spdx", "--fetch", "--author", "Us")).stdout);
  const { licenses } = await agrees("Licenses", api.licenses({ files: old }), "licenses", folder);
  assert.equal(licenses[0].license, "MIT");
  assert.deepEqual((await agrees("Coverage", api.cover({ files: old }), "cover", folder)).summary, { present: 1 });
  assert.equal((await api.cover({ files: old }, { noProjectConfig: true })).passed, false);
});

test("find and listAll have a row for a broken project, and refuse to search nothing", async () => {
  const folder = fleet();
  const found = typed("Found", await api.find(folder, { packages: "glue@1" }));
  assert.deepEqual([found.rows, found.errors], [await json("find", "glue@1", "--in", folder), 1]);
  const { rows } = typed("Listing", await api.listAll([folder], { direct: true }));
  assert.deepEqual(rows, await json("list", folder, "--recursive", "--direct"));
  await assert.rejects(api.listAll(folderWith()), { code: "no-lockfile" });
  await assert.rejects(api.find(folder, {}), { code: "usage" });
});

test("outdated", async () => {
  const { dependencies } = await agrees("Outdated", api.outdated({ files: old }), "outdated", folderWith(old));
  assert.deepEqual([dependencies[0].wanted, dependencies[0].latest], ["1.2.0", "2.0.0"]);
});

const twice = project({ glue: "^1.0.0", paste: "1.0.0" }, { "glue@^1.0.0": "1.0.0", "glue@^1.1.0": "1.1.0", "paste@1.0.0": "1.0.0" });
twice["yarn.lock"] += '  dependencies:\n    glue "^1.1.0"\n';
const conflicted = { ...old, "yarn.lock": `<<<<<<< a\n${old["yarn.lock"]}=======\n${newer["yarn.lock"]}>>>>>>> b\n` };

for (const [name, type, files, options, flags, expected] of [
  ["lock", "Relocked", drifted, {}, [], ["glue@1.0.0", "wax@1.1.0"]],
  ["update", "Relocked", old, { packages: "glue" }, ["glue", "--in"], ["glue@1.2.0"]],
  ["fix", "Relocked", old, { db }, ["--db", db], ["glue@1.1.0"]],
  ["merge", "Relocked", conflicted, {}, [], ["glue@1.1.0"]],
  ["dedupe", "Deduped", twice, {}, [], ["glue@1.1.0", "paste@1.0.0"]],
  ["convert", "Conversion", old, { to: "npm" }, ["--to", "npm"], ["glue@1.0.0"]],
]) {
  test(`${name} plans in memory what it and the command write on disk`, async () => {
    const { changed } = typed(type, await api[name]({ files }, options));
    const planned = Object.fromEntries(Object.entries({ ...files, ...changed }).filter(([, text]) => text !== null));
    assert.deepEqual(locked(planned), expected);
    const textsIn = (folder) => Object.fromEntries(Object.entries(inMemory(folder).files).map(([path, bytes]) => [path, String(bytes)]));
    const [ours, theirs] = [folderWith(files), folderWith(files)];
    assert.deepEqual((await api[name](ours, { ...options, dryRun: true })).changed, changed);
    assert.deepEqual(textsIn(ours), files);
    await api[name](ours, options);
    assert.equal((await command(name, ...flags, theirs)).status, 0);
    assert.deepEqual([textsIn(ours), textsIn(theirs)], [planned, planned]);
  });
}

test("merge takes its sides as contents, and leaves a lockfile without a conflict alone", async () => {
  const sides = { base: old["yarn.lock"], ours: old["yarn.lock"], theirs: newer["yarn.lock"] };
  const { changed, written } = await api.merge({ files: old }, sides);
  assert.deepEqual([changed, written], [{ "yarn.lock": newer["yarn.lock"] }, false]);
  assert.deepEqual(typed("Relocked", await api.merge({ files: old })).changed, {});
  await assert.rejects(api.merge({ files: old }, { ours: "" }), { code: "usage" });
});

test("prune in memory gives the new project, and refuses what takes a disk", async () => {
  const { files } = typed("PrunedFiles", await api.prune(inMemory(shop), { workspace: "api", prod: true }));
  assert.deepEqual(locked(files), ["debug@4.3.4", "ms@2.1.2", "ms@2.1.3"]);
  await assert.rejects(api.prune(inMemory(shop), { workspace: "api", docker: true }), { code: "usage" });
});

test("a file keeps its encoding", async () => {
  const marked = `\ufeff${old["yarn.lock"]}`;
  assert.equal(await api.format(marked), marked);
  assert.deepEqual(Buffer.from(await api.format(Buffer.from(marked, "utf16le"))), Buffer.from(marked, "utf16le"));
});

test("the manager can be chosen, and options are checked", async () => {
  await assert.rejects(api.dedupe({ files: twice }, { manager: "pnpm" }), { code: "no-lockfile" });
  for (const call of [
    () => api.check(shop, { stric: true }),
    () => api.check(shop, { strict: "no" }),
    () => api.check({ "package.json": "{}" }),
    () => api.check({ files: new Map() }),
    () => api.convert(shop, {}),
  ]) {
    await assert.rejects(call, TypeError, String(call));
  }
  await assert.rejects(api.audit(shop, { db, failOn: "grave" }), { code: "usage" });
});

// A literal may have no field that its type lacks, so this holds in both directions.
test("the results above have their declared types", () => {
  assert.ok(samples.length > 20);
  const lines = samples.map(([type, result], index) => `export const r${index}: api.${type} = ${JSON.stringify(result)};`);
  fs.writeFileSync(join(installed, "results.mts"), ['import type * as api from "lockwright";', ...lines].join("\n"));
  const compilerOptions = { strict: true, noEmit: true, module: "nodenext", target: "es2022", types: [] };
  fs.writeFileSync(join(installed, "tsconfig.json"), JSON.stringify({ compilerOptions }));
  output(process.execPath, [join(repository, "node_modules/typescript/bin/tsc"), "--project", installed]);
});
