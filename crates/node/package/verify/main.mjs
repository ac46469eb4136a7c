// `lockwright-verify`: its arguments, what it prints, and its exit code.
import { join } from "node:path";
import { parseArgs } from "node:util";
import { load } from "../index.mjs";
import { describeError } from "../lib/error.cjs";
import { compare } from "./compare.mjs";
import { readOfficially } from "./official.mjs";

const USAGE = `Compares what Lockwright reads with what the package manager's own library reads

Usage: lockwright-verify PATH...

PATH is a project's folder or a lockfile.
Exit 0: they agree. 1: they differ. 2: an error, or nothing could be compared.`;

/** @typedef {"agree" | "differ" | "not compared" | "failed"} Verdict */

/**
 * Spells out whatever in a lockfile could steer the terminal.
 * @param {string} line
 */
const printable = (line) =>
  line.replace(/[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu, (found) => `\\u{${found.charCodeAt(0).toString(16)}}`);

/** @param {string} line */
const print = (line) => process.stdout.write(`${printable(line)}\n`);

/** @param {number} number @param {string} noun */
const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

/**
 * @param {string} path
 * @returns {Promise<Verdict>}
 */
async function verify(path) {
  const project = await load(path);
  const file = join(project.root ?? "", project.lockfile.path);
  for (const { message } of project.warnings) console.error(printable(`warning: ${file}: ${message}`));
  const official = await readOfficially(file, project.lockfile);
  if ("obstacle" in official) {
    print(`${file}: not compared: ${official.obstacle}`);
    return "not compared";
  }
  const comparison = compare(project.packages(), await project.graph(), official);
  const { packages, edges, differences, intended, skippedEdges } = comparison;
  const verdict = differences.length === 0 ? "agrees with" : `${count(differences.length, "difference")} from`;
  print(`${file}: ${verdict} ${official.library} on ${count(packages, "package")} and ${count(edges, "edge")}`);
  for (const difference of differences) print(`  ${difference}`);
  for (const { reason, items } of intended) print(`  intended, ${reason}: ${items.join(", ")}`);
  for (const { reason, items } of skippedEdges) print(`  ${count(items.length, "edge")} not compared: ${reason}`);
  return differences.length === 0 ? "agree" : "differ";
}

/**
 * @param {string[]} args
 * @returns {Promise<number>} The exit code.
 */
export async function main(args) {
  let paths;
  try {
    const parsed = parseArgs({ args, allowPositionals: true, options: { help: { type: "boolean", short: "h" } } });
    if (parsed.values.help) {
      console.log(USAGE);
      return 0;
    }
    paths = parsed.positionals;
    if (paths.length === 0) throw new Error("name a project or a lockfile");
  } catch (error) {
    console.error(`${describeError(error)}\n\n${USAGE}`);
    return 2;
  }
  /** @type {Record<Verdict, number>} */
  const tally = { agree: 0, differ: 0, "not compared": 0, failed: 0 };
  for (const path of paths) {
    try {
      tally[await verify(path)]++;
    } catch (error) {
      console.error(describeError(error).split("\n").map(printable).join("\n"));
      tally.failed++;
    }
  }
  const totals = Object.entries(tally).map(([verdict, number]) => `${number} ${verdict}`);
  if (paths.length > 1) print(totals.join(", "));
  if (tally.failed > 0 || tally.agree + tally.differ === 0) return 2;
  return tally.differ > 0 ? 1 : 0;
}
