// node wasm-against-lockparse.mjs FORMAT LOCKFILE WASM-FOLDER LOCKPARSE-FOLDER
//
// Gets every package's name and version from a file in both ways, by turns, and prints the CPU times as JSON.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const [format, lockfile, wasmFolder, lockparseFolder] = process.argv.slice(2);
const wasm = createRequire(import.meta.url)(join(wasmFolder, "wasm/node.cjs"));
const lockparse = await import(pathToFileURL(join(lockparseFolder, "node_modules/lockparse/lib/main.js")).href);
wasm.engine();

/** @param {Iterable<{ name: string, version: string | null }>} packages */
const labels = (packages) => Array.from(packages, ({ name, version }) => `${name}@${version}`);

const readers = [
  async () => labels(wasm.parseSync(readFileSync(lockfile)).packages()),
  async () => labels((await lockparse.parse(readFileSync(lockfile, "utf8"), format.split("-")[0])).packages),
];

/** @type {number[][]} */
const times = [[], []];
for (let round = 0; round <= Number(process.env.BENCH_RUNS ?? 40); round++) {
  for (const [index, read] of readers.entries()) {
    const start = process.cpuUsage();
    await read();
    const { user, system } = process.cpuUsage(start);
    times[index].push((user + system) / 1000);
    // Projects are freed between turns of the event loop.
    await new Promise(setImmediate);
  }
}
const median = (/** @type {number[]} */ all) => all.toSorted((a, b) => a - b)[all.length >> 1];
console.log(JSON.stringify(times.map((all) => ({ first: all[0], median: median(all), best: Math.min(...all) }))));
