// What the benchmark's scenarios share: inputs, peers, timing and tables.
// It needs Linux with GNU time, and `unshare`, which keeps peers that call home off the network.
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const repository = fileURLToPath(new URL("..", import.meta.url));
const target = resolve(repository, process.env.CARGO_TARGET_DIR ?? "target");
export const releaseFolder = join(target, "dist");
export const binary = resolve(process.env.LOCKWRIGHT ?? join(releaseFolder, "lockwright"));
export const corpus = resolve(process.env.LOCKWRIGHT_CORPUS ?? join(repository, "../shared/corpus"));

/**
 * Runs a set-up step to its end, with its output on standard error.
 * @param {string[]} command
 * @param {string} [cwd]
 */
export function prepare([program, ...args], cwd = repository) {
  execFileSync(program, args, { cwd, stdio: ["ignore", 2, 2] });
}

/** @param {string[]} args What to build into `releaseFolder`. */
export function cargoBuild(...args) {
  prepare(["cargo", "build", "--profile", "dist", "--quiet", ...args]);
}

/** The registry that npm is configured to ask. */
export const configuredRegistry = () => execFileSync("npm", ["config", "get", "registry"], { encoding: "utf8" }).trim();

/**
 * An empty folder under target/bench.
 * @param {string} name
 */
export function scratch(name) {
  const folder = join(target, "bench/scratch", name);
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(folder, { recursive: true });
  return folder;
}

/**
 * @typedef {"npm" | "pnpm" | "yarn-classic" | "yarn-berry" | "bun" | "bun-binary" | "deno"} Format
 * @typedef {{ name: string, format: Format, dir: string, lockfile: string, bytes: number }} Project
 */

/** @type {[string, Format][]} */
const LOCKFILES = [
  ["npm-shrinkwrap.json", "npm"],
  ["package-lock.json", "npm"],
  ["pnpm-lock.yaml", "pnpm"],
  ["shrinkwrap.yaml", "pnpm"],
  ["yarn.lock", "yarn-classic"],
  ["bun.lock", "bun"],
  ["bun.lockb", "bun-binary"],
  ["deno.lock", "deno"],
];

/**
 * The corpus's real projects, largest lockfile first.
 * @returns {Project[]}
 */
export function projects() {
  const real = join(corpus, "real");
  if (!fs.existsSync(real)) throw new Error(`${real} is missing: set LOCKWRIGHT_CORPUS`);
  const found = fs.readdirSync(real).flatMap((name) => {
    const dir = join(real, name);
    const known = LOCKFILES.find(([file]) => fs.existsSync(join(dir, file)));
    if (!known) return [];
    const lockfile = join(dir, known[0]);
    const content = fs.readFileSync(lockfile);
    const format = known[1] === "yarn-classic" && content.includes("\n__metadata:") ? "yarn-berry" : known[1];
    return [{ name, format, dir, lockfile, bytes: content.length }];
  });
  return found.sort((a, b) => b.bytes - a.bytes);
}

/**
 * The largest real project of each of these formats.
 * @param {Format[]} formats
 */
export function largest(formats = ["npm", "pnpm", "yarn-classic", "yarn-berry", "bun"]) {
  const all = projects();
  return formats.map((format) => {
    const project = all.find((candidate) => candidate.format === format);
    if (!project) throw new Error(`the corpus has no ${format} project`);
    return project;
  });
}

/**
 * The folder of a peer, filled by `install` on first use.
 * @param {string} name
 * @param {(folder: string) => void} install
 */
export function peer(name, install) {
  const folder = join(target, "bench/peers", name.replace(/[^\w.@=-]/g, "+"));
  const marker = join(folder, ".installed");
  if (!fs.existsSync(marker)) {
    fs.mkdirSync(folder, { recursive: true });
    install(folder);
    fs.writeFileSync(marker, "");
  }
  return folder;
}

/**
 * Installs npm packages. A script run with the returned folder as `cwd` can import them, and their
 * commands are in its node_modules/.bin.
 * @param {string[]} specs Such as `lockparse@0.5.0`.
 */
export function npmPeer(...specs) {
  const flags = ["--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"];
  return peer(specs.join(" "), (folder) => prepare(["npm", "install", "--prefix", folder, ...flags, ...specs]));
}

/**
 * Installs a program from conda-forge with `micromamba`, and returns its path.
 * @param {string} spec Such as `syft=1.44.0`.
 */
export function condaPeer(spec) {
  const create = ["micromamba", "create", "--yes", "--quiet", "--channel", "conda-forge", "--prefix"];
  const folder = peer(spec, (folder) => prepare([...create, join(folder, "prefix"), spec]));
  return join(folder, "prefix/bin", spec.split("=")[0]);
}

/**
 * @typedef {object} Job
 * @property {string[]} command
 * @property {string} [cwd]
 * @property {Record<string, string>} [env] Added to the environment.
 * @property {number[]} [exits] The exit codes that count as success; by default 0.
 * @property {() => void} [before] Runs before each run, off the clock.
 * @property {boolean} [network] Leaves the network on, for a job that talks to a loopback server.
 * @property {number} [runs] Fewer runs than the others get, for a slow job.
 *
 * @typedef {{ ms: number, peakBytes: number, stdout: string }} Measurement
 */

// The shell reads the clock inside the namespace, so making the namespace is not counted.
const STOPWATCH = 'start=$EPOCHREALTIME; (exec "$@" 3>&-); code=$?; echo "$start $EPOCHREALTIME" >&3; exit $code';

/**
 * Runs a job once under a wrapper.
 * @param {Job} job
 * @param {string[]} wrapper
 * @param {"pipe" | "ignore"} stdout
 */
function runWrapped(job, wrapper, stdout) {
  job.before?.();
  const isolation = job.network ? [] : ["unshare", process.getuid?.() === 0 ? "-n" : "-rn"];
  const [program, ...args] = [...isolation, ...wrapper, ...job.command];
  const result = spawnSync(program, args, {
    cwd: job.cwd,
    env: { ...process.env, ...job.env },
    stdio: ["ignore", stdout, "pipe", "pipe"],
    encoding: "utf8",
    maxBuffer: 2 ** 29,
  });
  if (result.error) throw result.error;
  if (!(job.exits ?? [0]).includes(result.status ?? -1)) {
    throw new Error(`\`${job.command.join(" ")}\` ended with ${result.status ?? result.signal}\n${result.stderr}`);
  }
  return result;
}

/**
 * Runs a job once, for its output and its peak resident memory.
 * @param {Job} job
 */
export function run(job) {
  const { stdout, stderr } = runWrapped(job, ["/usr/bin/time", "--quiet", "--format=\n%M"], "pipe");
  return { stdout, peakBytes: Number(stderr.trimEnd().split("\n").at(-1)) * 1024 };
}

/**
 * Times whole processes. Each job first runs once off the clock, which warms the caches and gives its
 * output and memory. Then the jobs take turns, so that noise falls on all alike, and the best time counts.
 * @template {string} Name
 * @param {Record<Name, Job>} jobs
 * @returns {Record<Name, Measurement>}
 */
export function measure(jobs, { runs = 10 } = {}) {
  const entries = /** @type {[Name, Job][]} */ (Object.entries(jobs));
  const results = /** @type {Record<Name, Measurement>} */ ({});
  for (const [name, job] of entries) results[name] = { ms: Infinity, ...run(job) };
  const rounds = Number(process.env.BENCH_RUNS ?? runs);
  for (let round = 0; round < rounds; round++) {
    for (const [name, job] of entries.filter(([, job]) => round < (job.runs ?? rounds))) {
      const clock = String(runWrapped(job, ["bash", "-c", STOPWATCH, "bash"], "ignore").output[3]);
      const [start, end] = clock.replaceAll(",", ".").split(" ").map(Number);
      results[name].ms = Math.min(results[name].ms, (end - start) * 1000);
    }
  }
  return results;
}

/**
 * The outputs of jobs that time themselves. They too take turns, since a machine's speed drifts.
 * @param {Job[]} jobs
 */
export function outputs(jobs) {
  const rounds = Array.from({ length: Number(process.env.BENCH_RUNS ?? 6) }, () => jobs.map((job) => run(job).stdout));
  return jobs.map((_, index) => rounds.map((round) => round[index]));
}

/** @param {number} value */
const rounded = (value) => value.toFixed(value >= 100 ? 0 : value >= 10 ? 1 : 2);

/** @param {number} ms */
export const duration = (ms) => (ms >= 1000 ? `${rounded(ms / 1000)} s` : `${rounded(ms)} ms`);

/** @param {number} bytes */
export const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;

/**
 * How many times `theirs` is `ours`.
 * @param {number} theirs
 * @param {number} ours
 */
export const ratio = (theirs, ours) => `${rounded(theirs / ours)}×`;

/**
 * Prints a Markdown table under a heading. Columns of figures are aligned right.
 * @param {string} title
 * @param {string[]} header
 * @param {(string | number)[][]} rows
 */
export function table(title, header, rows) {
  const rule = header.map((_, column) => (rows.some((row) => /^\d/.test(String(row[column]))) ? "---:" : "---"));
  const lines = [header, rule, ...rows].map((cells) => `| ${cells.join(" | ")} |`);
  console.log(`### ${title}\n\n${lines.join("\n")}\n`);
}
