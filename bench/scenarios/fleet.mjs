// `list --recursive` and `find` on 10,000 projects: one core against two, and memory against a tenth as many.
import * as fs from "node:fs";
import { dirname, join, relative } from "node:path";
import { binary, duration, measure, megabytes, projects, ratio, run, scratch, table } from "../harness.mjs";

const COUNT = Number(process.env.BENCH_PROJECTS ?? 10_000);
const PER_GROUP = Math.ceil(COUNT / 10);
/** Every copy needs its own folders, so the few projects with hundreds of workspaces would be all set-up. */
const MAX_FILES = 40;

/**
 * Ten groups of projects. Each is a real project in turn, its files hard links to one copy.
 * @param {string} folder
 */
function makeFleet(folder) {
  const models = projects().flatMap(({ name, dir, bytes }) => {
    const files = fs
      .readdirSync(dir, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => relative(dir, join(entry.parentPath, entry.name)));
    if (files.length > MAX_FILES) return [];
    fs.cpSync(dir, join(folder, "models", name), { recursive: true });
    return [{ name, files, bytes }];
  });
  let bytes = 0;
  for (let number = 0; number < COUNT; number++) {
    const model = models[number % models.length];
    const project = join(folder, "fleet", String(Math.floor(number / PER_GROUP)), String(number));
    for (const file of model.files) {
      fs.mkdirSync(dirname(join(project, file)), { recursive: true });
      fs.linkSync(join(folder, "models", model.name, file), join(project, file));
    }
    bytes += model.bytes;
  }
  return { models: models.length, bytes };
}

export default function fleet() {
  const folder = scratch("fleet");
  const { models, bytes } = makeFleet(folder);
  /** @type {Record<string, string[]>} */
  const commands = {
    "`find`": ["find", "ms@2", "minimist@<1.2.6", "--format", "ndjson", "--in"],
    "`list`, NDJSON": ["list", "--recursive", "--format", "ndjson"],
    "`list`, Parquet": ["list", "--recursive", "--format", "parquet"],
  };
  const rows = Object.entries(commands).map(([name, args]) => {
    /** @param {string} cores @param {string} path */
    const job = (cores, path) => ({
      command: ["taskset", "--cpu-list", cores, binary, ...args, path, "--output", "/dev/null"],
      cwd: folder,
    });
    const { one, two } = measure({ one: job("0", "fleet"), two: job("0,1", "fleet") }, { runs: 2 });
    const tenth = run(job("0,1", "fleet/0"));
    const memory = [megabytes(tenth.peakBytes), megabytes(two.peakBytes)];
    return [name, duration(one.ms), duration(two.ms), ratio(one.ms, two.ms), ...memory];
  });
  fs.rmSync(folder, { recursive: true });
  table(
    `${COUNT} projects made from ${models} real ones, with ${megabytes(bytes)} of lockfiles`,
    ["Command", "One core", "Two cores", "Speed-up", `Memory, ${PER_GROUP} projects`, `Memory, ${COUNT}`],
    rows,
  );
}
