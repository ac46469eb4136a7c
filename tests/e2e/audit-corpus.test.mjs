// Holds `audit` to real OSV records, where the corpus exists: ../shared/corpus, or the folder in LOCKWRIGHT_CORPUS.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join, resolve } from "node:path";
import { test } from "node:test";
import semver from "semver";
import { isAffected } from "./osv.mjs";
import { binary, folderWith, output, repository } from "./projects.mjs";

const corpus = resolve(process.env.LOCKWRIGHT_CORPUS ?? join(repository, "../shared/corpus"));
const database = join(corpus, "advisories");
const skip = !fs.existsSync(database) && `${database} does not exist`;
const cache = folderWith();

/** What each record says about each npm package, by the package's name. */
const statements = new Map();
for (const file of skip ? [] : fs.readdirSync(database).filter((name) => name.endsWith(".json"))) {
  const { id, affected, withdrawn } = JSON.parse(fs.readFileSync(join(database, file), "utf8"));
  for (const entry of affected.filter((it) => !withdrawn && it.package.ecosystem === "npm")) {
    statements.set(entry.package.name, [...(statements.get(entry.package.name) ?? []), { id, affected: [entry] }]);
  }
}

/** @type {(name: string, version: string) => string[]} */
const idsOn = (name, version) => (statements.get(name) ?? []).filter((it) => isAffected(version, it)).map((it) => it.id);

/**
 * Asserts that the findings are the affected packages and no others, and returns how many there are.
 * @param {string} project
 * @param {{ name: string, version: string }[]} packages
 */
function holdToTheRecords(project, packages) {
  const args = ["audit", project, "--db", database, "--json", "--fail-on", "never", "--cache-dir", cache];
  const findings = JSON.parse(output(binary, args)).findings.filter(({ source }) => source === "registry");
  const expected = new Set(packages.flatMap((it) => idsOn(it.name, it.version).map((id) => `${it.name}@${it.version} ${id}`)));
  // Records that are aliases of each other give one finding, under the id of one of them.
  const labels = findings.map(({ name, version, id, aliases }) => [id, ...aliases].map((it) => `${name}@${version} ${it}`));
  const reported = new Set(labels.flat());
  assert.deepEqual([...expected].filter((label) => !reported.has(label)), [], `missed in ${project}`);
  assert.deepEqual(labels.filter(([label]) => !expected.has(label)), [], `invented in ${project}`);
  for (const { name, id, fix, uncertain, malware } of findings) {
    assert.ok(!uncertain && (malware || !id.startsWith("MAL-")) && !(fix && idsOn(name, fix.version).includes(id)), id);
  }
  return findings.length;
}

test("at, just below and just above every bound of every record", { skip }, (context) => {
  const packages = [...statements].flatMap(([name, records]) => {
    const entries = records.flatMap(({ affected }) => affected);
    const events = entries.flatMap(({ ranges }) => ranges ?? []).flatMap((range) => range.events);
    const bounds = [...events.flatMap(Object.values), ...entries.flatMap(({ versions }) => versions ?? [])];
    const around = bounds.filter((it) => semver.valid(it)).flatMap((it) => [it, `${it.split("-")[0]}-0`, semver.inc(it, "patch")]);
    return [...new Set(["0.0.1", ...around])].map((version) => ({ name, version }));
  });
  const entries = Object.fromEntries(packages.map((entry, number) => [`node_modules/p${number}`, entry]));
  const project = folderWith({ "package-lock.json": { lockfileVersion: 3, packages: { "": {}, ...entries } } });
  const count = holdToTheRecords(project, packages);
  assert.ok(count > statements.size);
  context.diagnostic(`${count} findings on ${packages.length} versions`);
});

test("the corpus's projects", { skip }, (context) => {
  const projects = ["aged", "real"].flatMap((kind) =>
    fs.readdirSync(join(corpus, kind), { withFileTypes: true }).filter((it) => it.isDirectory()).map((it) => join(corpus, kind, it.name)),
  );
  let count = 0;
  for (const project of projects) {
    const listed = JSON.parse(output(binary, ["list", project, "--json"]));
    count += holdToTheRecords(project, listed.filter(({ source, version }) => source === "registry" && semver.valid(version)));
  }
  assert.ok(count > projects.length);
  context.diagnostic(`${count} findings in ${projects.length} projects`);
});
