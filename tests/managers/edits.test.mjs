// What `prune`, `dedupe` and `convert` write, held against the real managers. It needs the registry.
//
//   cargo build && node --test tests/managers/edits.test.mjs
//
// Each manager locks a small monorepo itself. After each edit its frozen install must succeed and give the
// expected edges, and an ordinary install must then change no byte of the lockfile.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { after, before, describe, test } from "node:test";
import { binary } from "../e2e/projects.mjs";
import { MANAGERS, install, installedEdges } from "./managers.mjs";

const scratch = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "lockwright-managers-")));
after(() => fs.rmSync(scratch, { recursive: true }));
const newFolder = () => fs.mkdtempSync(join(scratch, "project-"));
const lockwright = (...args) => execFileSync(binary, args, { encoding: "utf8", stdio: "pipe" });
const MEMBERS = [".", "apps/web", "apps/api", "packages/ui"];

function monorepo(manager) {
  const ui = ["npm", "yarn-classic"].includes(manager) ? "^1.0.0" : "workspace:^1.0.0";
  const manifests = {
    ".": { name: "root", workspaces: ["apps/*", "packages/*"], devDependencies: { "is-number": "7.0.0" } },
    "apps/web": {
      name: "web",
      dependencies: { react: "18.2.0", ui, "use-sync-external-store": "1.2.0" },
      devDependencies: { "is-odd": "3.0.1" },
    },
    "apps/api": { name: "api", dependencies: { debug: "4.3.4", ms: "2.1.3", "old-ms": "npm:ms@2.0.0" } },
    "packages/ui": { name: "ui", dependencies: { ms: "~2.1.1" } },
  };
  const root = newFolder();
  const write = (file, text) => {
    fs.mkdirSync(dirname(join(root, file)), { recursive: true });
    fs.writeFileSync(join(root, file), text);
  };
  for (const [path, manifest] of Object.entries(manifests)) {
    write(`${path}/package.json`, `${JSON.stringify({ version: "1.0.0", private: true, ...manifest }, null, 2)}\n`);
  }
  if (manager === "pnpm") write("pnpm-workspace.yaml", "packages:\n  - apps/*\n  - packages/*\n");
  if (manager === "yarn-berry") write("yarn.lock", "");
  install(manager, "lock", root);
  return root;
}

function copy(project) {
  const folder = newFolder();
  fs.cpSync(project, folder, { recursive: true, filter: (file) => !file.endsWith("node_modules") });
  return folder;
}

function accepted(manager, project, workspaces) {
  const [frozen, ordinary] = [copy(project), copy(project)];
  const lockfile = (folder) => fs.readFileSync(join(folder, MANAGERS[manager].lockfile), "utf8");
  install(manager, "frozen", frozen);
  install(manager, "lock", ordinary);
  assert.equal(lockfile(ordinary), lockfile(project));
  return installedEdges(frozen, workspaces);
}

for (const manager of Object.keys(MANAGERS)) {
  describe(manager, () => {
    let project, installed;
    before(() => {
      project = monorepo(manager);
      installed = copy(project);
      install(manager, "frozen", installed);
    });

    for (const [flags, folder, workspace] of [
      [[], ".", "apps/web"],
      [["--prod"], ".", "apps/web"],
      [["--docker"], "json", "apps/web"],
      [["--standalone"], ".", "."],
      [["--standalone", "--prod"], ".", "."],
    ]) {
      test(`prune ${flags.join(" ")}`, () => {
        const out = newFolder();
        lockwright("prune", project, "-w", "web", "--out", out, ...flags);
        const isKept = (edge) => !(flags.includes("--prod") && edge.includes("is-odd"));
        assert.deepEqual(accepted(manager, join(out, folder), [workspace]), installedEdges(installed, ["apps/web"]).filter(isKept));
        assert.doesNotMatch(lockwright("list", join(out, folder)), /debug/);
      });
    }

    test("dedupe", () => {
      // Without the exact 2.1.3, `ui` alone holds that version, and can share the 2.1.2 of `debug`.
      const folder = copy(project);
      const file = join(folder, "apps/api/package.json");
      fs.writeFileSync(file, fs.readFileSync(file, "utf8").replace('"2.1.3"', '"2.1.2"'));
      install(manager, "lock", folder);
      lockwright("dedupe", folder, "--strategy", "fewest", "--fetch-ranges");
      const expected = installedEdges(installed, MEMBERS).map((edge) => edge.replace("ms@2.1.3", "ms@2.1.2"));
      assert.deepEqual(accepted(manager, folder, MEMBERS), expected);
    });

    for (const target of Object.keys(MANAGERS).filter((target) => target !== manager)) {
      test(`convert to ${target}`, () => {
        const folder = copy(project);
        lockwright("convert", folder, "--to", target);
        assert.deepEqual(accepted(target, folder, MEMBERS), installedEdges(installed, MEMBERS));
      });
    }
  });
}
