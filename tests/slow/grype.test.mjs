// Grype reads our SBOMs and our VEX. Its database is made here, and its updates are off, so it needs no network.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { record } from "../e2e/osv.mjs";
import { binary, folderWith, output, repository } from "../e2e/projects.mjs";
import { program } from "./programs.mjs";

const entry = (name, version, protocol = `npm:${version}`) =>
  `"${name}@${protocol}":\n  version: ${version}\n  resolution: "${name}@${protocol}"\n  linkType: hard\n`;

const cwd = folderWith({
  "package.json": { name: "app", version: "1.0.0" },
  "yarn.lock": [
    "__metadata:\n  version: 8\n",
    entry("app", "0.0.0-use.local", "workspace:."),
    entry("@acme/ui", "1.0.0"),
    entry("JSONGlue", "1.0.0"),
    entry("glue", "1.0.0"),
    entry("glue", "1.5.0"),
    entry("glue", "0.0.0-condition-f00", "condition:NEXT?:1.0.0#f00"),
  ].join("\n"),
  "db.json": [
    record("GHSA-aaaa-aaaa-aaaa", "glue", "2.0.0", { aliases: ["CVE-2030-0001"] }),
    record("GHSA-bbbb-bbbb-bbbb", "glue", "1.2.0"),
    record("GHSA-cccc-cccc-cccc", "@acme/ui", "2.0.0"),
    record("GHSA-dddd-dddd-dddd", "JSONGlue", "2.0.0"),
  ],
  "lockwright.toml": `[[audit.exceptions]]
id = "CVE-2030-0001"
package = "glue@1.0.0"
reason = "never called"
justification = "vulnerable_code_not_in_execute_path"

[[audit.exceptions]]
id = "GHSA-cccc-cccc-cccc"
reason = "behind a firewall"

[[audit.exceptions]]
id = "GHSA-dddd-dddd-dddd"
reason = "only the build reads it"
`,
});
const env = {
  ...process.env,
  LOCKWRIGHT_CACHE_DIR: join(cwd, "cache"),
  GRYPE_CHECK_FOR_APP_UPDATE: "false",
  GRYPE_DB_AUTO_UPDATE: "false",
  GRYPE_DB_VALIDATE_AGE: "false",
  GRYPE_DB_CACHE_DIR: join(cwd, "grype"),
};
const grype = program("grype");
output("python3", [join(repository, "tests/slow/grype_database.py"), grype, "db.json"], { cwd, env });

const audit = ["audit", "--db", "db.json", "--fail-on", "never"];
const { findings } = JSON.parse(output(binary, [...audit, "--json"], { cwd, env }));
output(binary, [...audit, "--format", "openvex", "-o", "vex.json"], { cwd, env });

const ours = (list) => list.map(({ name, version, id }) => `${name}@${version} ${id}`).sort();
const theirs = (list = []) => list.map(({ artifact, vulnerability }) => `${artifact.name}@${artifact.version} ${vulnerability.id}`).sort();
const scan = (...flags) => JSON.parse(output(grype, ["sbom:sbom.json", "--output", "json", ...flags], { cwd, env }));

for (const command of [["sbom"], ["sbom", "--format", "spdx"], [...audit, "--format", "cyclonedx"]]) {
  test(`Grype finds in \`${command.join(" ")}\` what we find, and with our VEX drops just the excepted`, () => {
    output(binary, [...command, "-o", "sbom.json"], { cwd, env });
    assert.equal(findings.length, 5);
    assert.deepEqual(theirs(scan().matches), ours(findings));

    const { matches, ignoredMatches } = scan("--vex", "vex.json");
    assert.deepEqual(theirs(matches), ["glue@1.0.0 GHSA-bbbb-bbbb-bbbb", "glue@1.5.0 GHSA-aaaa-aaaa-aaaa"]);
    assert.deepEqual(theirs(ignoredMatches), ours(findings.filter(({ excepted }) => excepted)));
  });
}
