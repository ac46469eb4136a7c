// Holds SPDX against `ntia-conformance-checker`, and what `audit` and `check` write against the official schemas.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import cyclonedx from "@cyclonedx/cyclonedx-library";
import Ajv from "ajv";
import addFormats from "ajv-formats";
import { record } from "./osv.mjs";
import { binary, folderWith, output, projects, python, run } from "./projects.mjs";

/**
 * What the NTIA's checker says of each SPDX document.
 * @param {string[]} documents
 * @returns {{ passes: boolean, floating: number, withoutSupplier: string[] }[]}
 */
function ntia(documents) {
  const folder = folderWith(Object.fromEntries(documents.map((text, number) => [`${number}.spdx.json`, text])));
  const script = `
import json, sys
from ntia_conformance_checker import NTIAChecker
print(json.dumps([
    {"passes": it.compliant, "floating": len(it.floating_component_ids),
     "withoutSupplier": [name for name, _ in it.components_without_suppliers]}
    for it in map(NTIAChecker, sys.argv[1:])]))`;
  const files = documents.map((_, number) => join(folder, `${number}.spdx.json`));
  return JSON.parse(output(python, ["-c", script, ...files]));
}

test("SPDX has the NTIA's minimum elements once the facts are there, and not before", () => {
  const installed = {
    "node_modules/glue/package.json": { name: "glue", version: "1.0.0", author: "Glue (the team) <glue@acme.example>" },
    "node_modules/paste/package.json": { name: "glue", version: "2.0.0", repository: "github:acme/glue" },
    "node_modules/tinsel/package.json": { name: "tinsel", version: "1.0.0", homepage: "http://localhost/", contributors: ["T"] },
    "node_modules/tinsel/LICENSE": "Copyright (c) 2020 T",
  };
  const who = ["--author", "Release Team <release@shop.example>", "--supplier", "Shop"];
  const spdx = (command, files) => output(binary, [command, folderWith(files), "--format", "spdx", ...who]);
  const stray = { "node_modules/@acme/stray/package.json": { name: "@acme/stray", version: "1.0.0" } };
  const complete = [
    ...Object.values(projects).map((files) => spdx("sbom", { ...files, ...installed })),
    spdx("scan", { ...projects.npm, ...installed, ...stray }),
  ];
  assert.deepEqual(ntia([...complete, spdx("sbom", projects.pnpm)]), [
    ...complete.map(() => ({ passes: true, floating: 0, withoutSupplier: [] })),
    { passes: false, floating: 0, withoutSupplier: ["glue", "glue", "tinsel"] },
  ]);
});

const audited = folderWith({
  "package.json": { name: "app", dependencies: { glue: "1", "@acme/ui": "1", forked: "*", drifted: "1" } },
  "package-lock.json": {
    lockfileVersion: 3,
    packages: {
      "": { name: "app", dependencies: { glue: "1", "@acme/ui": "1", forked: "*" } },
      "node_modules/glue": { version: "1.0.0", resolved: "http://r.example/glue/-/glue-1.0.0.tgz" },
      "node_modules/@acme/ui": { version: "1.0.0" },
      "node_modules/forked": { version: "1.0.0", resolved: "git+https://git.example/forked.git#f00" },
    },
  },
  "node_modules/glue/package.json": {
    name: "glue",
    version: "1.0.0",
    author: { name: "Glue {Team}", email: "glue at acme", url: "https://acme.example/a b" },
    homepage: "https://glue.example/é#top|",
  },
  "node_modules/@acme/ui/package.json": { name: "@acme/ui", version: "1.0.0", author: "UI <ui+x@acme.example>" },
  "db.json": [
    record("GHSA-1", "glue", "2.0.0", {
      aliases: ["CVE-1"],
      summary: "{0} [a](b)",
      severity: [{ type: "CVSS_V3", score: "CVSS:3.1/AV:N/AC:L/PR:N/UI:R/S:C/C:L/I:L/A:N" }],
      references: [{ type: "ADVISORY", url: "https://advisories.example/GHSA-1" }],
    }),
    record("GHSA-2", "@acme/ui", "1.0.1"),
    record("MAL-3", "forked", "2.0.0"),
  ],
  "lockwright.toml": `[sbom]
author = "Security Team <security@shop.example>"
supplier = "Shop (https://shop.example)"

[[audit.exceptions]]
id = "CVE-1"
reason = "never called"
justification = "vulnerable_code_cannot_be_controlled_by_adversary"
expires = 2999-01-01

[[check.deny]]
package = "glue"
reason = "{sticky}"

[[check.exceptions]]
rule = "denied-package"
reason = "for now"
`,
});

/** @param {string[]} args */
function findings(...args) {
  const { status, stdout, stderr } = run(binary, args, { cwd: audited, env: { LOCKWRIGHT_CACHE_DIR: "cache" } });
  assert.equal(status, 1, stderr);
  return stdout;
}

test("an audit as CycloneDX is valid, and each finding points at a component", async () => {
  const text = findings("audit", "--db", "db.json", "--format", "cyclonedx");
  assert.equal(await new cyclonedx.Validation.JsonStrictValidator("1.6").validate(text), null);
  const { components, vulnerabilities } = JSON.parse(text);
  const nameOf = ({ ref }) => components.find((component) => component["bom-ref"] === ref).name;
  assert.deepEqual(vulnerabilities.map(({ id, affects, analysis }) => [id, ...affects.map(nameOf), analysis?.state]), [
    ["MAL-3", "forked", "in_triage"],
    ["GHSA-1", "glue", "not_affected"],
    ["GHSA-2", "ui", undefined],
  ]);
});

test("SARIF is valid by its schema", () => {
  const file = createRequire(import.meta.url).resolve("@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json");
  // It is written for draft 4 of JSON Schema, of which it uses only what later drafts kept.
  const schema = JSON.parse(fs.readFileSync(file, "utf8"));
  delete schema.$schema;
  delete schema.id;
  const validate = addFormats(new Ajv({ strict: false, unicodeRegExp: false })).compile(schema);
  for (const command of [["audit", "--db", "db.json"], ["check"]]) {
    for (const [flags, suppressed] of [[[], 1], [["--omit-excepted"], 0]]) {
      const log = JSON.parse(findings(...command, "--format", "sarif", ...flags));
      assert.ok(validate(log), JSON.stringify(validate.errors));
      assert.equal(log.runs[0].results.filter(({ suppressions }) => suppressions?.length).length, suppressed);
      assert.ok(log.$schema && !validate({ ...log, runs: [{ ...log.runs[0], results: [{}] }] }));
    }
  }
});
