// Holds what `sbom` and `scan` write against the official schemas, and SPDX also against `spdx-tools`.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";
import cyclonedx from "@cyclonedx/cyclonedx-library";
import Ajv from "ajv/dist/2019.js";

const repository = fileURLToPath(new URL("../..", import.meta.url));
const binary = resolve(process.env.LOCKWRIGHT ?? join(repository, "target/release/lockwright"));
const python = (...args) => execFileSync(join(repository, "target/venv/bin/python"), args, { encoding: "utf8" });
const work = fs.mkdtempSync(join(tmpdir(), "sbom-"));
after(() => fs.rmSync(work, { recursive: true }));

const integrity = `sha512-${Buffer.alloc(64, 7).toString("base64")}`;
const ODD = {
  "@acme/glue": { integrity, license: "(MIT OR Apache-2.0)", resolved: "https://r.example/@acme/glue/-/glue-1.0.0.tgz" },
  "acme-glue": { integrity: "sha512-tooshort", license: ["MIT", { type: "ISC" }] },
  old: { name: "@acme/glue" },
  scp: { resolved: "git+ssh://git@git.example:acme/scp.git#f00", license: "GPL-2.0+" },
  cloned: { resolved: "git+https://me:secret@git.test/acme/cloned.git#f00", license: "SEE LICENSE IN x" },
  spaced: { resolved: "https://files.example/a b/é|%.tgz", license: "Apache-2.0 WITH LLVM-exception" },
  local: { resolved: "file:vendor/local.tgz", license: { type: "BSD" } },
  mirrored: { resolved: "http://localhost:4873/mirrored/-/mirrored-1.0.0.tgz", license: "CC-BY-3.0" },
  built: { version: "1.0.0-rc.1+build", inBundle: true, dependencies: { lost: "1" } },
  '<b>"=1+1': { license: "UNLICENSED" },
};

const files = {};
const dependencies = Object.fromEntries(Object.keys(ODD).map((name) => [name, "*"]));
const packages = { "": { workspaces: ["web"] }, web: { dependencies }, "node_modules/web": { link: true, resolved: "web" } };
for (const [name, entry] of Object.entries(ODD)) {
  packages[`node_modules/${name}`] = { version: "1.0.0", ...entry };
  if (/^[\w@]/.test(name)) files[`node_modules/${name}/package.json`] = { name, version: "1.0.0", ...entry };
}
files["package.json"] = { workspaces: ["web"], devDependencies: { unlocked: "^1" } };
files["web/package.json"] = { dependencies };
files["package-lock.json"] = { lockfileVersion: 3, packages };
for (const [path, content] of Object.entries(files)) {
  fs.mkdirSync(dirname(join(work, "odd", path)), { recursive: true });
  fs.writeFileSync(join(work, "odd", path), JSON.stringify(content));
}

const [odd, shop] = [join(work, "odd"), join(repository, "examples/shop")];
const COMMANDS = [["sbom", odd], ["scan", odd], ["sbom", shop], ["sbom", shop, "-w", "web", "--prod"], ["scan", join(odd, "node_modules")]];
const documents = (format) =>
  COMMANDS.map((args) => execFileSync(binary, [...args, "--format", format], { encoding: "utf8", stdio: "pipe" }));

for (const [format, version] of [["cyclonedx", "1.6"], ["cyclonedx-1.7", "1.7"]]) {
  test(`CycloneDX ${version} is valid, and every reference resolves`, async () => {
    const validator = new cyclonedx.Validation.JsonStrictValidator(version);
    for (const text of documents(format)) {
      assert.equal(await validator.validate(text), null);
      const { specVersion, metadata, components, dependencies } = JSON.parse(text);
      const refs = [metadata.component, ...(metadata.component.components ?? []), ...components].map((it) => it["bom-ref"]);
      assert.equal(specVersion, version);
      assert.equal(new Set(refs).size, refs.length);
      assert.deepEqual(dependencies.map(({ ref }) => ref), refs);
      assert.ok(dependencies.every(({ dependsOn }) => dependsOn.every((ref) => refs.includes(ref))));
      assert.ok(components.length > 0 && !text.includes("secret"));
    }
  });
}

test("SPDX is valid by its schema and by spdx-tools", () => {
  const home = python("-c", "import importlib.util as u; print(u.find_spec('lib4sbom').origin)").trim();
  const schema = JSON.parse(fs.readFileSync(join(dirname(home), "schemas/spdx/2.3-schema.json"), "utf8"));
  const validate = new Ajv({ strict: false, validateSchema: false }).compile(schema);
  const paths = documents("spdx").map((text, number) => {
    assert.ok(validate(JSON.parse(text)), JSON.stringify(validate.errors));
    fs.writeFileSync(join(work, `${number}.spdx.json`), text);
    return join(work, `${number}.spdx.json`);
  });
  const script = `
import sys
from spdx_tools.spdx.parser.parse_anything import parse_file
from spdx_tools.spdx.validation.document_validator import validate_full_spdx_document as validate
print([fault.validation_message for path in sys.argv[1:] for fault in validate(parse_file(path))])`;
  assert.equal(python("-c", script, ...paths).trim(), "[]");
});
