// What `lock`, `update`, `fix` and `merge` write, held against the real managers.
//
//   cargo build && node --test tests/managers/relock.test.mjs
//
// The packages are made up, and come from a loopback registry. After each change the manager's frozen install must
// succeed and give the expected edges, and an ordinary install must then change no byte of the lockfile.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { after, before, describe, test } from "node:test";
import { Worker } from "node:worker_threads";
import { record } from "../e2e/osv.mjs";
import { binary } from "../e2e/projects.mjs";
import { MANAGERS, install, installedEdges, through } from "./managers.mjs";

const OLD = {
  "glue@1.0.0": {},
  "frame@1.0.0": {},
  "tinsel@1.0.0": { dependencies: { glue: "^1.0.0" }, peerDependencies: { frame: "^1.0.0" } },
  "pin@1.0.0": { dependencies: { wax: "1.0.0" } },
  "ribbon@1.0.0": { dependencies: { cord: "1.0.0" } },
  "wax@1.0.0": {},
  "cord@1.0.0": {},
};
const NEW = {
  "glue@1.1.0": { dependencies: { "@acme/felt": "^1.0.0" } },
  "glue@1.2.0": { dependencies: { "@acme/felt": "^1.0.0" }, bin: { glue: "index.js" } },
  "glue@2.0.0": {},
  "frame@1.1.0": {},
  "frame@2.0.0": {},
  "wax@1.0.1": {},
  "cord@1.0.1": {},
  "ribbon@1.1.0": { dependencies: { cord: "^1.0.1" } },
  "ribbon@1.2.0": { dependencies: { cord: "^1.0.1" } },
  "@acme/felt@1.0.0": { license: "MIT", engines: { node: ">=8" } },
  "native-mac@1.0.0": { os: ["darwin"], cpu: ["arm64"] },
  "kit@1.0.0": {
    dependencies: { "old-glue": "npm:glue@1.0.0", tinsel: "^1.0.0" },
    optionalDependencies: { "native-mac": "1.0.0" },
    peerDependencies: { frame: "*", wax: "*" },
    peerDependenciesMeta: { wax: { optional: true } },
  },
};
const MEMBERS = [".", "web", "api"];

const scratch = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "lockwright-relock-")));
const newFolder = () => fs.mkdtempSync(join(scratch, "project-"));
let worker, env;

// In a thread of its own, since this one blocks while a command runs.
before(async () => {
  const module = JSON.stringify(new URL("../drift/registry.mjs", import.meta.url).href);
  const code = `const threads = require("node:worker_threads");
    import(${module}).then((it) => it.serve(threads.workerData)).then(({ url }) => threads.parentPort.postMessage(url));`;
  worker = new Worker(code, { eval: true, workerData: { ...OLD, ...NEW } });
  const [url] = await once(worker, "message");
  env = { ...through(`${url}/`, join(scratch, "caches")), LOCKWRIGHT_CACHE_DIR: join(scratch, "caches/lockwright") };
});
after(async () => {
  await worker.terminate();
  fs.rmSync(scratch, { recursive: true });
});

function run(cwd, program, args, exits = [0]) {
  const PATH = dirname(binary) + delimiter + process.env.PATH;
  const result = spawnSync(program, args, { cwd, env: { ...process.env, ...env, PATH }, encoding: "utf8" });
  assert.ok(exits.includes(result.status), `${args.join(" ")}: ${result.stdout}${result.stderr}`);
}
const lockwright = (cwd, line, exits) => run(cwd, binary, [...line.split(" "), "--registry", env.NPM_CONFIG_REGISTRY], exits);
const git = (cwd, line) => run(cwd, "git", ["-c", "user.name=Test", "-c", "user.email=test@mail.example", ...line.split(" ")]);

function edit(root, member, change) {
  const file = join(root, member, "package.json");
  const manifest = fs.existsSync(file) ? JSON.parse(fs.readFileSync(file, "utf8")) : { name: member === "." ? "root" : member, version: "1.0.0", private: true };
  change(manifest);
  fs.mkdirSync(dirname(file), { recursive: true });
  fs.writeFileSync(file, `${JSON.stringify(manifest, null, 2)}\n`);
}
const declare = (root, member, ranges) => edit(root, member, (it) => (it.dependencies = JSON.parse(JSON.stringify({ ...it.dependencies, ...ranges }))));

// `spell` turns a version into its range.
function manifests(root, manager, spell) {
  edit(root, ".", (manifest) => (manifest.workspaces = ["web", "api"]));
  if (manager === "pnpm") fs.writeFileSync(join(root, "pnpm-workspace.yaml"), "packages:\n  - web\n  - api\n");
  declare(root, "web", { frame: spell("1.0.0"), tinsel: "^1.0.0" });
  declare(root, "api", { pin: "^1.0.0", ribbon: spell("1.0.0") });
}

function copy(project) {
  const folder = newFolder();
  fs.cpSync(project, folder, { recursive: true, filter: (file) => !file.endsWith("node_modules") });
  return folder;
}

function accepted(manager, project, members = MEMBERS) {
  const folder = copy(project);
  const lockfile = (root) => fs.readFileSync(join(root, MANAGERS[manager].lockfile), "utf8");
  install(manager, "frozen", folder, env);
  const edges = installedEdges(folder, members);
  const ordinary = copy(project);
  install(manager, "lock", ordinary, env);
  assert.equal(lockfile(project), lockfile(ordinary));
  return edges.map((edge) => edge.replace(/^(web|api|root|ui)@1\.\d\.0/, "$1").replace(/> \S+ /, "> "));
}

const BASE = [
  "api > pin@1.0.0",
  "api > ribbon@1.0.0",
  "pin@1.0.0 > wax@1.0.0",
  "ribbon@1.0.0 > cord@1.0.0",
  "tinsel@1.0.0 > glue@1.0.0",
  "web > frame@1.0.0",
  "web > tinsel@1.0.0",
];
// The base's edges without those that match `gone`, and with the `added` ones.
const changed = (gone, ...added) => [...BASE.filter((edge) => !gone.test(edge)), ...added].sort();
const NEW_GLUE = ["tinsel@1.0.0 > glue@1.2.0", "glue@1.2.0 > @acme/felt@1.0.0"];

for (const manager of Object.keys(MANAGERS)) {
  describe(manager, () => {
    let base;
    const check = (project, expected, members) => assert.deepEqual(accepted(manager, project, members).sort(), expected);

    // The manager locks the oldest versions, and keeps them as the ranges widen.
    before(() => {
      base = newFolder();
      if (manager === "yarn-berry") fs.writeFileSync(join(base, "yarn.lock"), "");
      manifests(base, manager, (version) => version);
      install(manager, "lock", base, env);
      manifests(base, manager, (version) => `^${version}`);
      lockwright(base, "lock");
      lockwright(base, "update glue@1.0.0");
    });

    test("lock keeps versions as ranges widen, and update goes down if asked", () => check(base, BASE));

    test("a first lock", () => {
      const project = newFolder();
      manifests(project, manager, (version) => `^${version}`);
      lockwright(project, `lock --manager ${manager}`);
      const added = ["api > ribbon@1.2.0", "ribbon@1.2.0 > cord@1.0.1", "web > frame@1.1.0", ...NEW_GLUE];
      check(project, changed(/ribbon|frame|glue/, ...added));
    });

    test("lock follows an addition, a removal, a new member and a new version", () => {
      const project = copy(base);
      declare(project, "web", { kit: "^1.0.0" });
      declare(project, "api", { ribbon: undefined });
      edit(project, "api", (manifest) => (manifest.version = "1.1.0"));
      edit(project, ".", (manifest) => manifest.workspaces.push("ui"));
      if (manager === "pnpm") fs.appendFileSync(join(project, "pnpm-workspace.yaml"), "  - ui\n");
      edit(project, "ui", (manifest) => (manifest.devDependencies = { glue: "^2.0.0" }));
      lockwright(project, "lock");
      const added = ["web > kit@1.0.0", "kit@1.0.0 > glue@1.0.0", "kit@1.0.0 > tinsel@1.0.0", "ui > glue@2.0.0"];
      check(project, changed(/ribbon/, ...added), [...MEMBERS, "ui"]);
    });

    test("update moves a transitive package and a peer", () => {
      const project = copy(base);
      lockwright(project, "update glue frame");
      check(project, changed(/glue|frame/, "web > frame@1.1.0", ...NEW_GLUE));
    });

    test("fix moves the package, else an ancestor, else overrides", () => {
      const [project, database] = [copy(base), newFolder()];
      for (const [name, fixed] of Object.entries({ glue: "1.1.0", cord: "1.0.1", wax: "1.0.1" })) {
        fs.writeFileSync(join(database, `${name}.json`), JSON.stringify(record(`X-${name}`, name, fixed)));
      }
      lockwright(project, `fix --db ${database}`, [1]);
      lockwright(project, `fix --db ${database} --override`);
      const moved = ["tinsel@1.0.0 > glue@1.1.0", "glue@1.1.0 > @acme/felt@1.0.0", "api > ribbon@1.1.0", "ribbon@1.1.0 > cord@1.0.1"];
      check(project, changed(/glue|ribbon|wax/, ...moved, "pin@1.0.0 > wax@1.0.1"));
    });

    for (const command of ["merge", "rebase"]) {
      test(`the driver in a ${command}`, () => {
        const project = copy(base);
        git(project, "init -q -b main");
        execFileSync(binary, ["merge", "--install"], { cwd: project, stdio: "pipe" });
        for (const step of ["add -A", "commit -qm base", "checkout -qb other"]) git(project, step);
        lockwright(project, "update glue");
        declare(project, "api", { wax: "1.0.1" });
        lockwright(project, "lock");
        for (const step of ["commit -qam theirs", "checkout -q main"]) git(project, step);
        lockwright(project, "update frame ribbon");
        git(project, "commit -qam ours");
        git(project, `${command} other`);
        const ours = ["web > frame@1.1.0", "api > ribbon@1.2.0", "ribbon@1.2.0 > cord@1.0.1"];
        check(project, changed(/glue|frame|ribbon/, ...NEW_GLUE, "api > wax@1.0.1", ...ours));
      });
    }
  });
}
