// Loading a lockfile, and `lockwright list`, beside the fastest other readers and the managers' own parsers.
import { cpSync } from "node:fs";
import { join } from "node:path";
import * as bench from "../harness.mjs";
import { generate } from "../read/generate.mjs";

const { duration, megabytes, ratio } = bench;
const load = join(bench.releaseFolder, "examples/load");
const script = join(bench.repository, "bench/read/javascript-reader.mjs");

/**
 * The best time that each program reports for its own loads, over several processes.
 * @param {string[][]} commands
 * @param {string} cwd
 */
function reported(commands, cwd) {
  const time = (/** @type {string} */ output) => Number(/([\d.]+) ms/.exec(output)?.[1]);
  return bench.outputs(commands.map((command) => ({ command, cwd }))).map((all) => Math.min(...all.map(time)));
}

function buildAube() {
  const folder = bench.peer("aube", (folder) => {
    cpSync(join(bench.corpus, "../peers/aube"), folder, { recursive: true });
    bench.prepare(["chmod", "-R", "u+w", folder]);
    bench.prepare(["sh", "-c", "grep -q '^.workspace.' Cargo.toml || echo '[workspace]' >> Cargo.toml"], folder);
    bench.prepare(["cargo", "build", "--release", "--quiet", "--target-dir", "target"], folder);
  });
  return join(folder, "target/release/aube-peer");
}

function compare() {
  const aube = buildAube();
  const official = ["@npmcli/arborist@9", "@pnpm/lockfile.fs@1001", "@pnpm/logger@1001", "@yarnpkg/lockfile@1", "@yarnpkg/parsers@3"];
  const cwd = bench.npmPeer("lockparse@0.5.2", ...official);
  const [loads, processes] = [/** @type {string[][]} */ ([]), /** @type {string[][]} */ ([])];
  for (const { name, format, dir, lockfile, bytes } of bench.largest()) {
    const node = (/** @type {string} */ reader) => [process.execPath, script, reader, format, lockfile];
    const readers = [[load, "--floor", lockfile, "200"], [load, dir, "200"], [aube, dir, "20"], [...node("lockparse"), "20"]];
    const [floor, ours, ...peers] = reported(readers, cwd);
    const own = format === "bun" ? "none" : duration(reported([[...node("official"), "3"]], cwd)[0]);
    loads.push([name, megabytes(bytes), ...[floor, ours, ...peers].map(duration), own, ratio(Math.min(...peers), ours)]);

    const jobs = {
      list: { command: [bench.binary, "list", dir] },
      aube: { command: [aube, dir] },
      lockparse: { command: node("lockparse"), cwd, runs: 5 },
    };
    const whole = bench.measure(jobs, { runs: 60 });
    const times = [whole.list.ms, whole.aube.ms, whole.lockparse.ms];
    const memory = [whole.list.peakBytes, 4 * bytes + 8e6].map(megabytes);
    processes.push([name, ...times.map(duration), ratio(Math.min(...times.slice(1)), times[0]), ...memory]);
  }
  bench.table("Loading", ["Project", "Size", "Floor", "Lockwright", "aube", "lockparse", "Manager's parser", "Lead"], loads);
  bench.table("Whole process", ["Project", "`list`", "aube", "lockparse", "Lead", "Peak memory", "Allowed"], processes);
}

function onOneCore() {
  const cwd = bench.npmPeer("lockparse@0.5.2");
  const rows = bench.largest().map(({ name, format, dir, lockfile }) => {
    const readers = [[load, dir, "100"], [load, "--packages", dir, "100"], [process.execPath, script, "lockparse", format, lockfile, "20"]];
    const [whole, packages, peer] = reported(readers.map((command) => ["taskset", "-c", "0", ...command]), cwd);
    return [name, duration(peer), duration(whole), ratio(peer, whole), duration(packages), ratio(peer, packages)];
  });
  bench.table("Loading on one core", ["Project", "lockparse", "Whole graph", "Lead", "For `list`", "Lead"], rows);
}

function grow() {
  const rows = bench.largest().map(({ format, bytes }) => {
    const folders = [1, 10].map((factor) => bench.scratch(`grow-${format}-${factor}`));
    const sizes = [generate(folders[0], format, bytes), generate(folders[1], format, bytes * 10)];
    const [small, large] = folders.map((folder) => ({ command: [bench.binary, "list", folder] }));
    const result = bench.measure({ small, large });
    const memory = [result.small.peakBytes, result.large.peakBytes].map(megabytes);
    return [format, megabytes(sizes[1]), duration(result.small.ms), duration(result.large.ms), ratio(result.large.ms, result.small.ms), ...memory];
  });
  bench.table("Ten times the size", ["Format", "Size at 10×", "`list` at 1×", "At 10×", "Growth", "Memory at 1×", "At 10×"], rows);
}

export default function () {
  // With the command among the packages, the crates have the same features, and are not built again.
  bench.cargoBuild("-p", "lockwright", "-p", "lockwright-lockfile", "--example", "load");
  onOneCore();
  compare();
  grow();
}
