// `audit` against 250,000 OSV records, beside `list`, and against a part of them beside OSV-Scanner. It needs `zip` and `unzip`.
// The records are generated in the proportions of the npm database: mostly malware on names that no project
// has, and a few thousand advisories on popular packages, of which some hold the locked version.
import * as fs from "node:fs";
import { join } from "node:path";
import { binary, condaPeer, duration, measure, megabytes, prepare, projects, ratio, run, scratch, table } from "../harness.mjs";

const RECORDS = 250_000;
/** OSV-Scanner takes many minutes with all of them. */
const RECORDS_FOR_PEER = 5_000;
const ON_THE_PROJECT = 2_000;
const DETAILS = "Any computer that has this package installed should be considered compromised. ".repeat(8);

/**
 * @param {string} id
 * @param {string} name
 * @param {object[]} events
 */
function record(id, name, events) {
  return {
    schema_version: "1.7.0",
    id,
    modified: "2025-01-01T00:00:00Z",
    aliases: [`CVE-${id}`],
    summary: `A flaw that lets anyone run code in ${name}`,
    details: DETAILS,
    severity: [{ type: "CVSS_V3", score: "CVSS:3.1/AV:N/AC:L/PR:N/UI:N/S:U/C:H/I:N/A:N" }],
    affected: [{ package: { ecosystem: "npm", name }, ranges: [{ type: "SEMVER", events }] }],
    references: [{ type: "ADVISORY", url: `https://advisories.example/${id}` }],
  };
}

/**
 * Writes the records, and returns the ids of those that an audit must find.
 * @param {string} folder
 * @param {{ name: string, version: string }[]} packages
 */
function generate(folder, packages) {
  fs.mkdirSync(folder);
  const planted = [];
  for (let number = 0; number < RECORDS; number++) {
    const id = `${number < ON_THE_PROJECT ? "BENCH" : "MAL"}-${number}`;
    const { name, version } = packages[(number * 7919) % packages.length];
    let entry = record(id, `malicious-${number}`, [{ introduced: "0" }]);
    if (number < ON_THE_PROJECT && number % 10 === 0) {
      entry = record(id, name, [{ introduced: version }, { fixed: `${parseInt(version) + 1}.0.0` }]);
      planted.push(id);
    } else if (number < ON_THE_PROJECT) {
      entry = record(id, name, [{ introduced: "0" }, { fixed: "0.0.0-0" }]);
    }
    fs.writeFileSync(join(folder, `${id}.json`), JSON.stringify(entry, null, 2));
  }
  return planted;
}

export default function () {
  const [project] = projects();
  const list = { command: [binary, "list", project.dir] };
  /** @type {{ name: string, version: string, source: string }[]} */
  const listed = JSON.parse(run({ command: [...list.command, "--json"] }).stdout);
  const work = scratch("audit");
  const folder = join(work, "records");
  const planted = generate(folder, listed.filter(({ source }) => source === "registry"));
  // OSV-Scanner looks for the second here.
  const [zip, part] = [join(work, "all.zip"), join(work, "osv-scanner/npm/all.zip")];
  fs.mkdirSync(join(part, ".."), { recursive: true });
  prepare(["zip", "-1", "--quiet", "--recurse-paths", zip, "."], folder);
  prepare(["zip", "-1", "--quiet", part, ...fs.readdirSync(folder).sort().slice(0, RECORDS_FOR_PEER)], folder);

  /**
   * @param {string} database
   * @param {string} cache
   */
  const audit = (database, cache) => ({
    command: [binary, "audit", project.dir, "--db", database, "--cache-dir", join(work, cache)],
    exits: [1],
  });
  const before = () => fs.rmSync(join(work, "cold"), { recursive: true, force: true });
  const first = (/** @type {string} */ database) => ({ ...audit(database, "cold"), runs: 3, before });
  const repeats = { "repeat audit, zip": audit(zip, "warm"), "repeat audit, folder": { ...audit(folder, "warm"), runs: 3 } };
  Object.values(repeats).forEach(run);

  // `-t` unpacks and checks every file, and writes none.
  const unpack = { command: ["unzip", "-qq", "-t", zip], runs: 3 };
  const scanner = {
    command: [condaPeer("osv-scanner=2.2.2"), "scan", "source", "--offline", "--lockfile", project.lockfile],
    env: { OSV_SCANNER_LOCAL_DB_CACHE_DIRECTORY: work },
    exits: [1],
    runs: 1,
  };
  /**
   * @param {number} records
   * @param {Record<string, import("../harness.mjs").Job>} jobs
   */
  const report = (records, jobs) => {
    const results = measure({ list, ...jobs });
    const rows = Object.entries(results).map(([name, { ms, peakBytes, stdout }]) => {
      const found = new Set(stdout.match(/ BENCH-\d+/g));
      if (name.includes("audit") && (found.size !== planted.length || planted.some((id) => !found.has(` ${id}`)))) {
        throw new Error(`${name} does not find exactly the planted advisories`);
      }
      return [name, duration(ms), ratio(ms, results.list.ms), megabytes(peakBytes)];
    });
    const title = `Audit of ${project.name} against ${records.toLocaleString("en")} generated OSV records`;
    table(title, ["Command", "Time", "Of `list`", "Peak memory"], rows);
  };
  report(RECORDS, { ...repeats, "first audit, zip": first(zip), "`unzip -t` of the zip": unpack });
  report(RECORDS_FOR_PEER, { "first audit, zip": first(part), "OSV-Scanner": scanner });
  fs.rmSync(work, { recursive: true });
}
