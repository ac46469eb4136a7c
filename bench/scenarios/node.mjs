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
  ratio,
  repository,
  run,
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

export default function node() {
  if (!process.env.LOCKWRIGHT) cargoBuild("-p", "lockwright-node");
  const installed = scratch("node");
  layOut(installed, dirname(binary));
  const lockparse = npmPeer("lockparse@0.5.2");
  const script = join(repository, "bench/node/list-packages.mjs");
  const rows = largest(["npm", "pnpm", "yarn-classic", "yarn-berry"]).flatMap(({ name, format, lockfile, bytes }) => {
    /** @param {string} reader @param {string} folder @returns {{ first: number, best: number, count: number }} */
    const time = (reader, folder) =>
      JSON.parse(run({ command: [process.execPath, script, reader, format, lockfile, folder] }).stdout);
    const ours = time("lockwright", installed);
    return (RIVALS[format] ?? []).map((rival) => {
      const theirs = time(rival, rival === "lockparse" ? lockparse : repository);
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
