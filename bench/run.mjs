// node bench/run.mjs [SCENARIO...]
//
// Builds the release binary, runs the scenarios in bench/scenarios (all of them by default), and prints
// their tables as Markdown. A scenario is a module whose default export is a function that measures and prints.
//
//   LOCKWRIGHT         a binary to measure, instead of building one
//   LOCKWRIGHT_CORPUS  the corpus folder (default: ../shared/corpus)
//   BENCH_RUNS         how often to run each command, instead of each scenario's own choice
import { readdirSync } from "node:fs";
import { availableParallelism, cpus, totalmem } from "node:os";
import { cargoBuild } from "./harness.mjs";

const folder = new URL("scenarios/", import.meta.url);
const known = readdirSync(folder)
  .filter((file) => file.endsWith(".mjs"))
  .map((file) => file.slice(0, -".mjs".length))
  .sort();
const wanted = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = wanted.find((name) => !known.includes(name));
if (unknown) {
  console.error(`error: there is no scenario \`${unknown}\`\nhint: choose from ${known.join(", ")}`);
  process.exit(2);
}

if (!process.env.LOCKWRIGHT) cargoBuild("-p", "lockwright");

const memory = Math.round(totalmem() / 2 ** 30);
console.log(`${cpus()[0].model}, ${availableParallelism()} cores, ${memory} GiB, Node ${process.versions.node}\n`);
for (const name of wanted) {
  console.error(`running ${name}`);
  try {
    await (await import(new URL(`${name}.mjs`, folder).href)).default();
  } catch (error) {
    console.error(`error: scenario ${name} failed:`, error);
    process.exitCode = 1;
  }
}
