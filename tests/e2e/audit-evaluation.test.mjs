// Holds `audit` against the OSV schema's evaluation, restated on npm's `semver`, over seeded random records.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import semver from "semver";
import { isAffected } from "./osv.mjs";
import { binary, folderWith } from "./projects.mjs";

const VERSIONS = ["0.0.0", "0.9.0", "0.10.0", "1.0.0", "1.0.1", "2.0.0", "10.0.0"].flatMap((core) =>
  ["", "-0", "-beta", "-beta.2", "-beta.10", "-rc.1"].map((prerelease) => core + prerelease),
);

let seed = 1;
const below = (limit) => (seed = (seed * 48271) % 2147483647) % limit;
const some = (count, make) => Array.from({ length: count }, make);

/** Events in no order, each at a version of its own: the schema does not say how ties are sorted. */
function range() {
  const unused = [...VERSIONS];
  const version = () => unused.splice(below(unused.length), 1)[0];
  const end = below(2) ? "fixed" : "last_affected";
  const events = some(below(5), () => ({ [["introduced", end, end, "limit"][below(4)]]: version() }));
  events.splice(below(events.length + 1), 0, { introduced: below(3) ? version() : "0" });
  return { type: below(2) ? "SEMVER" : "ECOSYSTEM", events };
}

function lowestFix(version, record) {
  const events = record.affected.flatMap(({ ranges }) => ranges).flatMap((it) => it.events);
  const fixes = semver.sort(events.flatMap(({ fixed }) => fixed ?? []));
  return fixes.find((fixed) => semver.gt(fixed, version) && !isAffected(fixed, record));
}

test("findings and fixes are those of the schema's evaluation", () => {
  const records = some(400, (_, number) => ({
    id: `TEST-${number}`,
    affected: some(1 + below(2), () => ({
      package: { ecosystem: "npm", name: "glue" },
      versions: some(below(2), () => VERSIONS[below(VERSIONS.length)]),
      ranges: some(below(3), range),
    })),
  }));
  const packages = Object.fromEntries(VERSIONS.map((version, at) => [`node_modules/p${at}`, { name: "glue", version }]));
  const lockfile = { lockfileVersion: 3, packages: { "": {}, ...packages } };
  const folder = folderWith({ "records.json": records, "package-lock.json": lockfile });

  const args = ["audit", "--db", "records.json", "--json", "--fail-on", "never", "--cache-dir", "cache"];
  const { findings } = JSON.parse(execFileSync(binary, args, { cwd: folder, maxBuffer: 2 ** 26 }));
  const expected = records.flatMap((record) =>
    VERSIONS.filter((it) => isAffected(it, record)).map((it) => `${record.id} ${it} ${lowestFix(it, record)}`),
  );
  assert.ok(expected.length > 1000);
  assert.deepEqual(findings.map(({ id, version, fix }) => `${id} ${version} ${fix?.version}`).sort(), expected.sort());
});
