// `prune` beside `turbo prune`, on the largest monorepo of each format that both handle.
// Both keep the workspace that needs most others, and write to an empty folder.
import * as fs from "node:fs";
import { join } from "node:path";
import { binary, duration, measure, npmPeer, projects, ratio, run, scratch, table } from "../harness.mjs";

/** What turbo is told in `packageManager`, which it needs. */
const MANAGERS = {
  npm: "npm@10.9.11",
  pnpm: "pnpm@10.34.10",
  "yarn-classic": "yarn@1.22.22",
  "yarn-berry": "yarn@4.12.0",
  bun: "bun@1.2.23",
};

/**
 * The name of the member that depends on most other members, if the project has several.
 * @param {string} folder
 */
function busiestWorkspace(folder) {
  /** @type {{ nodes: { id: string, name: string, source: string, path: string }[], edges: { from: string, to: string }[] }} */
  const { nodes, edges } = JSON.parse(run({ command: [binary, "graph", folder, "--json"] }).stdout);
  const members = nodes.filter(({ source, path, name }) => source === "workspace" && path !== "." && name);
  const siblings = new Map(members.map(({ id }) => [id, 0]));
  for (const { from, to } of edges) if (siblings.has(to)) siblings.set(from, (siblings.get(from) ?? 0) + 1);
  members.sort((a, b) => (siblings.get(b.id) ?? 0) - (siblings.get(a.id) ?? 0));
  return members.length > 1 ? members[0].name : undefined;
}

/**
 * @param {import("../harness.mjs").Project} project
 * @param {string} workspace
 * @param {string} manager
 * @param {string} peer The folder in which turbo is installed.
 */
function compare(project, workspace, manager, peer) {
  const work = scratch("prune");
  const [cwd, out] = [join(work, "project"), join(work, "out")];
  fs.cpSync(project.dir, cwd, { recursive: true, filter: (file) => !/(truth|installed(-prod)?)\.json$/.test(file) });
  run({ command: ["chmod", "-R", "u+w", cwd] });
  const manifest = JSON.parse(fs.readFileSync(join(cwd, "package.json"), "utf8"));
  fs.writeFileSync(join(cwd, "package.json"), JSON.stringify({ ...manifest, packageManager: manager }, null, 2));
  fs.writeFileSync(join(cwd, "turbo.json"), '{ "tasks": {} }');
  // The corpus has no patch files, and turbo stops at a missing one.
  const warnings = run({ command: ["sh", "-c", '"$@" 2>&1', "sh", binary, "prune", "-w", workspace, "--out", out], cwd });
  for (const [, file] of warnings.stdout.matchAll(/`([^`]+)` is needed for an install/g)) {
    fs.mkdirSync(join(cwd, file, ".."), { recursive: true });
    fs.writeFileSync(join(cwd, file), "");
  }

  const before = () => fs.rmSync(out, { recursive: true, force: true });
  const env = { TURBO_TELEMETRY_DISABLED: "1", TURBO_NO_UPDATE_NOTIFIER: "1" };
  const args = ["prune", workspace, "--out-dir", out];
  const program = join(peer, `node_modules/@turbo/linux-${process.arch === "x64" ? "64" : process.arch}/bin/turbo`);
  // The `turbo` command is a Node script, which starts the native program.
  const command = { command: [join(peer, "node_modules/.bin/turbo"), ...args], cwd, env, before };
  const native = { command: [program, "--skip-infer", ...args], cwd, env, before };
  try {
    run(native);
  } catch (error) {
    console.error(`turbo does not handle ${project.name}: ${String(error).slice(0, 600)}`);
    return undefined;
  }
  return measure({ ours: { command: [binary, "prune", "-w", workspace, "--out", out], cwd, before }, command, native });
}

export default function () {
  const spec = "turbo@2.11.14";
  const peer = npmPeer(spec);
  const rows = [];
  for (const [format, manager] of Object.entries(MANAGERS)) {
    for (const project of projects().filter((candidate) => candidate.format === format)) {
      const workspace = busiestWorkspace(project.dir);
      const results = workspace ? compare(project, workspace, manager, peer) : undefined;
      if (!results) continue;
      const { ours, command, native } = results;
      const theirs = [command, native].flatMap(({ ms }) => [duration(ms), ratio(ms, ours.ms)]);
      rows.push([project.name, duration(ours.ms), ...theirs]);
      break;
    }
  }
  table(`Pruning to one workspace, beside ${spec}`, ["Project", "Lockwright", "`turbo prune`", "Lead", "Its native program alone", "Lead"], rows);
}
