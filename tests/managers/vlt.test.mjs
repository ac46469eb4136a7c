// The reader of `vlt-lock.json`, held against the real vlt. It needs the registry.
//
//   cargo build && node --test tests/managers/vlt.test.mjs
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { after, before, test } from "node:test";
import { binary } from "../e2e/projects.mjs";
import { install, installedEdges } from "./managers.mjs";

const scratch = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "lockwright-vlt-")));
after(() => fs.rmSync(scratch, { recursive: true }));
const lockwright = (...args) => execFileSync(binary, args, { encoding: "utf8", stdio: "pipe" });
const read = (folder, file) => JSON.parse(fs.readFileSync(join(folder, file), "utf8"));
const MEMBERS = [".", "apps/web", "packages/my_ui"];
const project = join(scratch, "project");

const FILES = {
  "vlt.json": {
    workspaces: { apps: "apps/*", libraries: ["packages/*"] },
    catalog: { "is-number": "^7.0.0" },
    modifiers: { "#debug > #ms": "2.1.3" },
  },
  "package.json": {
    name: "root",
    version: "1.0.0",
    dependencies: { debug: "4.3.4", dir: "file:./vendor/dir" },
    devDependencies: { "is-number": "catalog:", "@types/ms": "0.7.34" },
    optionalDependencies: { fsevents: "2.3.3" },
  },
  "vendor/dir/package.json": { name: "dir", version: "0.1.0", dependencies: { ms: "2.1.1" } },
  "apps/web/package.json": {
    name: "web",
    version: "1.0.0",
    dependencies: { react: "18.2.0", ui: "workspace:*", "use-sync-external-store": "1.2.0", "old-ms": "npm:ms@2.0.0", ws: "8.17.1" },
  },
  "packages/my_ui/package.json": {
    name: "ui",
    version: "1.0.0",
    dependencies: { react: "17.0.2", string_decoder: "1.3.0", "use-sync-external-store": "1.2.0" },
  },
};

function write(folder, file, value) {
  fs.mkdirSync(dirname(join(folder, file)), { recursive: true });
  fs.writeFileSync(join(folder, file), `${JSON.stringify(value, null, 2)}\n`);
}

function copy() {
  const folder = fs.mkdtempSync(join(scratch, "copy-"));
  fs.cpSync(project, folder, { recursive: true, filter: (file) => !file.endsWith("node_modules") });
  return folder;
}

before(() => {
  for (const [file, value] of Object.entries(FILES)) write(project, file, value);
  install("vlt", "lock", project);
});

test("each node's edges lead where vlt's links do", () => {
  const graph = JSON.parse(lockwright("graph", project, "--json"));
  const nodes = new Map(graph.nodes.map((node) => [node.id, node]));
  const store = (node) => join(project, "node_modules/.vlt", node.id, "node_modules");
  const folder = (node) => (node.path ? join(project, node.path) : join(store(node), node.name));
  const edges = graph.edges.filter((edge) => edge.name !== "fsevents");
  for (const { from, name, to } of edges) {
    const [dependent, target] = [nodes.get(from), nodes.get(to)];
    const link = join(dependent.path ? join(folder(dependent), "node_modules") : store(dependent), name);
    assert.equal(fs.realpathSync(link), folder(target));
    const manifest = read(link, "package.json");
    assert.deepEqual([target.name, target.version], [manifest.name, manifest.version]);
  }
  const label = (id) => `${nodes.get(id).name}@${nodes.get(id).version}`;
  const ours = edges.filter((edge) => edge.kind !== "peer").map((edge) => `${label(edge.from)} > ${edge.name} ${label(edge.to)}`);
  assert.deepEqual([...new Set(ours)].sort(), installedEdges(project, MEMBERS));
});

const WEB = "apps/web/package.json";
const EDITS = {
  nothing: [WEB, () => {}],
  "a new dependency": [WEB, (it) => (it.dependencies.once = "1.4.0")],
  "a removed dependency": [WEB, (it) => delete it.dependencies.ws],
  "another range that still fits": [WEB, (it) => (it.dependencies.ws = "^8.0.0")],
  "a dependency of another kind": [WEB, (it) => ([it.devDependencies, it.dependencies.ws] = [{ ws: "8.17.1" }])],
  "a second declaration that does not fit": [WEB, (it) => (it.devDependencies = { ws: "7.5.10" })],
  "another version of a workspace": [WEB, (it) => (it.version = "2.0.0")],
  "a new member": ["apps/new/package.json", (it) => Object.assign(it, { name: "new", dependencies: { ms: "2.1.1" } })],
  "a new member without dependencies": ["apps/new/package.json", (it) => (it.name = "new")],
  "a member that is gone and needed": ["vlt.json", (it) => delete it.workspaces.libraries],
  "a member that is gone": ["vlt.json", (it) => delete it.workspaces.apps],
};

for (const [name, [file, edit]] of Object.entries(EDITS)) {
  test(`check agrees with \`vlt ci\` on ${name}`, () => {
    const folder = copy();
    const value = fs.existsSync(join(folder, file)) ? read(folder, file) : {};
    edit(value);
    write(folder, file, value);
    const ours = spawnSync(binary, ["check", folder], { encoding: "utf8" });
    let refusal = "";
    try {
      install("vlt", "frozen", folder);
    } catch (error) {
      refusal = error.message;
    }
    assert.equal(ours.status, refusal ? 1 : 0, ours.stdout + ours.stderr + refusal);
  });
}

for (const target of ["npm", "pnpm", "yarn-berry", "bun"]) {
  test(`${target} installs what vlt did, after a conversion`, () => {
    const folder = copy();
    lockwright("convert", folder, "--to", target);
    install(target, "frozen", folder);
    assert.deepEqual(installedEdges(folder, MEMBERS), installedEdges(project, MEMBERS));
  });
}
