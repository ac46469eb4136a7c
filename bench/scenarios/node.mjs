// Listing a large lockfile's packages from Node, against the JavaScript readers.
import { dirname, join } from "node:path";
import { layOut } from "../../crates/node/pack.mjs";
import {
  binary,
  cargoBuild,
  duration,
  largest,
  megabytes,
  npmPeer,
  outputs,
  ratio,
  repository,
  scratch,
  table,
} from "../harness.mjs";

/** @type {Partial<Record<import("../harness.mjs").Format, string[]>>} */
const RIVALS = {
  npm: ["JSON.parse", "lockparse"],
  pnpm: ["lockparse", "@pnpm/lockfile.fs"],
  "yarn-classic": ["lockparse", "@yarnpkg/lockfile"],
  "yarn-berry": ["lockparse", "@yarnpkg/parsers"],
};

/** @param {string[]} reports What several processes of one reader printed. */
function bestOf(reports) {
  /** @type {{ first: number, best: number, count: number }[]} */
  const all = reports.map((report) => JSON.parse(report));
  const least = (/** @type {"first" | "best"} */ call) => Math.min(...all.map((report) => report[call]));
  return { first: least("first"), best: least("best"), count: all[0].count };
}

export default function node() {
  if (!process.env.LOCKWRIGHT) cargoBuild("-p", "lockwright-node");
  const installed = scratch("node");
  layOut(installed, dirname(binary));
  /** @type {Record<string, string>} */
  const folders = { lockwright: installed, lockparse: npmPeer("lockparse@0.5.2") };
  const script = join(repository, "bench/node/list-packages.mjs");
  const rows = largest(["npm", "pnpm", "yarn-classic", "yarn-berry"]).flatMap(({ name, format, lockfile, bytes }) => {
    const rivals = RIVALS[format] ?? [];
    const jobs = ["lockwright", ...rivals].map((reader) => ({
      command: [process.execPath, script, reader, format, lockfile, folders[reader] ?? repository],
    }));
    const [ours, ...others] = outputs(jobs).map(bestOf);
    return rivals.map((rival, index) => {
      const theirs = others[index];
      return [
        `${name} (${megabytes(bytes)})`,
        `\`${rival}\``,
        `${ours.count} / ${theirs.count}`,
        duration(ours.best),
        duration(theirs.best),
        ratio(theirs.best, ours.best),
        ratio(theirs.first, ours.first),
      ];
    });
  });
  table(
    "From a path to each package's name and version, inside Node",
    [
      "Project",
      "Rival",
      "Rows, ours / theirs",
      "Lockwright",
      "Rival's time",
      "Faster, best call",
      "Faster, first call",
    ],
    rows,
  );
}
