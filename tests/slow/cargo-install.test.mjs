// Installs the last commit as users of Cargo would. It builds from nothing, so it takes minutes.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { folderWith, output, projects, repository } from "../e2e/projects.mjs";

const work = folderWith();
const cargo = (args, cwd = work) => output("cargo", [...args, "--target-dir", join(work, "target")], { cwd });

function installAndList(source) {
  const root = folderWith();
  cargo(["install", "--debug", "--root", root, ...source]);
  const installed = join(root, "bin/lockwright");
  const project = folderWith(projects.pnpm);
  assert.equal(JSON.parse(output(installed, ["list", project, "--json"])).length, 3);
  assert.match(output(installed, ["list", project, "--recursive", "--format", "parquet"]), /^PAR1/);
}

test("from a git URL", () => {
  installAndList(["--locked", "--git", pathToFileURL(repository).href, "lockwright"]);
});

test("from the packaged crates", () => {
  output("git", ["clone", "--quiet", repository, "clone"], { cwd: work });
  cargo(
    ["package", "--workspace", "--exclude", "lockwright-node", "--no-verify", "--allow-dirty"],
    join(work, "clone"),
  );
  const archives = fs.readdirSync(join(work, "target/package")).filter((file) => file.endsWith(".crate"));
  // Our own libraries may not be published yet, so each is patched in from its archive.
  const source = archives.flatMap((archive) => {
    output("tar", ["-xzf", join("target/package", archive)], { cwd: work });
    const folder = join(work, archive.slice(0, -".crate".length));
    const name = archive.replace(/-\d.*/, "");
    return name === "lockwright" ? ["--path", folder] : ["--config", `patch.crates-io.${name}.path='${folder}'`];
  });
  installAndList(source);
});
