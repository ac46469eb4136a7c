// `hash` beside `list`, how it grows with the number of workspaces, and `affected` beside Turborepo's native program.
import * as fs from "node:fs";
import { join } from "node:path";
import { binary, corpus, duration, measure, npmPeer, prepare, ratio, run, scratch, table } from "../harness.mjs";

const PROJECT = "pnpm9-tanstack-router";
const TURBO = "turbo@2.11.14";

/**
 * A pnpm project in which each workspace needs the one before it and a package of its own, so the last reaches all.
 * @param {number} count
 */
function chainOfWorkspaces(count) {
  const folder = scratch(`workspaces-${count}`);
  let [importers, packages, snapshots] = ["\n  .: {}\n", "", ""];
  for (let index = 0; index < count; index++) {
    const [member, own, before] = [index, index, index - 1].map((number, at) => `${"wpw"[at]}${String(number).padStart(5, "0")}`);
    const link = index === 0 ? "" : `      ${before}:\n        specifier: workspace:*\n        version: link:../${before}\n`;
    importers += `\n  packages/${member}:\n    dependencies:\n      ${own}:\n        specifier: ^1.0.0\n        version: 1.0.0\n${link}`;
    packages += `\n  ${own}@1.0.0:\n    resolution: {integrity: sha512-${own.padEnd(86, "A")}==}\n`;
    snapshots += `\n  ${own}@1.0.0: {}\n`;
    fs.mkdirSync(join(folder, "packages", member), { recursive: true });
    fs.writeFileSync(join(folder, "packages", member, "package.json"), JSON.stringify({ name: member }));
  }
  const lockfile = `lockfileVersion: '9.0'\n\nimporters:\n${importers}\npackages:\n${packages}\nsnapshots:\n${snapshots}`;
  fs.writeFileSync(join(folder, "pnpm-lock.yaml"), lockfile);
  fs.writeFileSync(join(folder, "pnpm-workspace.yaml"), "packages:\n  - packages/*\n");
  fs.writeFileSync(join(folder, "package.json"), "{}");
  return folder;
}

/**
 * @param {string} name
 * @param {string} folder
 */
function keysBesideList(name, folder) {
  const { list, hash } = measure({ list: { command: [binary, "list", folder] }, hash: { command: [binary, "hash", folder] } });
  return [name, hash.stdout.trimEnd().split("\n").length, duration(list.ms), duration(hash.ms), ratio(hash.ms, list.ms)];
}

/** The project in a repository, whose last commit moves one transitive package to another version. */
function repositoryWithOneBump() {
  const cwd = join(scratch("affected"), "project");
  fs.cpSync(join(corpus, "real", PROJECT), cwd, { recursive: true, filter: (file) => !file.endsWith("truth.json") });
  prepare(["chmod", "-R", "u+w", cwd]);
  fs.writeFileSync(join(cwd, "turbo.json"), '{ "tasks": {} }');
  const git = ["git", "-c", "user.name=bench", "-c", "user.email=bench@git.example"];
  for (const step of [["init", "-q"], ["add", "."], ["commit", "-qm", "old"]]) prepare([...git, ...step], cwd);
  const lockfile = join(cwd, "pnpm-lock.yaml");
  const old = fs.readFileSync(lockfile, "utf8");
  const bumped = old.replace(/^( +dequal(?:@|: ))2\.0\.3/gm, "$12.0.4");
  if (bumped === old) throw new Error(`${PROJECT} no longer has the package to bump`);
  fs.writeFileSync(lockfile, bumped);
  prepare([...git, "commit", "-qam", "new"], cwd);
  return cwd;
}

function affectedBesideTurbo() {
  const cwd = repositoryWithOneBump();
  const program = join(npmPeer(TURBO), `node_modules/@turbo/linux-${process.arch === "x64" ? "64" : process.arch}/bin/turbo`);
  const env = { TURBO_TELEMETRY_DISABLED: "1", TURBO_NO_UPDATE_NOTIFIER: "1", TURBO_SCM_BASE: "HEAD~1" };
  const ours = { command: [binary, "affected", "HEAD~1", "--json"], cwd };
  const theirs = { command: [program, "--skip-infer", "ls", "--affected", "--output=json"], cwd, env };
  const named = [JSON.parse(run(ours).stdout).workspaces.length, JSON.parse(run(theirs).stdout).packages.count];
  const { lockwright, turbo } = measure({ lockwright: ours, turbo: theirs });
  table(`Affected workspaces of ${PROJECT}, beside ${TURBO}`, ["Command", "Workspaces named", "Time", "Of Lockwright's"], [
    ["`lockwright affected`", named[0], duration(lockwright.ms), ratio(lockwright.ms, lockwright.ms)],
    ["`turbo ls --affected`, native", named[1], duration(turbo.ms), ratio(turbo.ms, lockwright.ms)],
  ]);
}

export default function () {
  const generated = [1250, 2500, 5000].map((count) => keysBesideList("generated chain", chainOfWorkspaces(count)));
  const rows = [keysBesideList(PROJECT, join(corpus, "real", PROJECT)), ...generated];
  table("Cache keys", ["Project", "Workspaces", "`list`", "`hash`", "Of `list`"], rows);
  affectedBesideTurbo();
}
