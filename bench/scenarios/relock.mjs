// `lock`, `update` and `fix` beside the managers' own lockfile-only commands, and `merge` beside `list`.
// The project is the corpus's aged monorepo. All ask the configured registry once, and then work from warm caches.
import * as fs from "node:fs";
import { join } from "node:path";
import { binary, corpus, duration, measure, megabytes, prepare, ratio, run, scratch, table } from "../harness.mjs";

const tools = join(corpus, "../tools");
/** Direct and transitive packages that have newer versions in range. */
const MOVED = "lodash minimist";
/** By folder: the manager, and its arguments to follow the manifests and to move packages. Yarn 1 has none that skip the install. */
const PEERS = {
  npm12: ["npm12", "install --package-lock-only --prefer-offline", `update ${MOVED} --package-lock-only --prefer-offline`],
  pnpm10: ["pnpm10", "install --lockfile-only --prefer-offline", `update -r ${MOVED} --no-save --lockfile-only --prefer-offline`],
  pnpm12: ["pnpm12", "install --lockfile-only --prefer-offline", `update -r ${MOVED} --no-save --lockfile-only --prefer-offline`],
  yarn4: ["yarn4", "install --mode=update-lockfile", `up -R ${MOVED} --mode=update-lockfile`],
  bun: ["bun", "install --lockfile-only", `update ${MOVED} --lockfile-only`],
};

/**
 * @param {string} folder
 * @param {string[]} peer
 */
function compare(folder, [manager, lock, update]) {
  const work = scratch("relock");
  const [original, cwd] = [join(work, "original"), join(work, "project")];
  prepare([join(tools, "checkout"), join(corpus, "aged", folder), original]);
  const env = { LOCKWRIGHT_REGISTRY: configuredRegistry() };
  const reset = () => {
    fs.rmSync(cwd, { recursive: true, force: true });
    fs.cpSync(original, cwd, { recursive: true });
  };
  const withAddition = () => {
    reset();
    const manifest = JSON.parse(fs.readFileSync(join(cwd, "api/package.json"), "utf8"));
    manifest.dependencies.cors = "^2.8.5";
    fs.writeFileSync(join(cwd, "api/package.json"), JSON.stringify(manifest, null, 2));
  };
  /** @type {(command: string[], before: () => void, runs?: number) => import("../harness.mjs").Job} */
  const job = (command, before, runs) => ({ command, before, runs, cwd, env, network: true, exits: command.includes("fix") ? [0, 1] : [0] });
  const registry = ["--registry", env.LOCKWRIGHT_REGISTRY];
  const results = measure({
    lock: job([binary, "lock", ...registry], withAddition),
    update: job([binary, "update", ...MOVED.split(" "), ...registry], reset),
    fix: job([binary, "fix", "--db", join(corpus, "advisories"), ...registry], reset),
    theirLock: job([join(tools, "pm"), manager, ...lock.split(" ")], withAddition, 3),
    theirUpdate: job([join(tools, "pm"), manager, ...update.split(" ")], reset, 3),
    wrapper: job([join(tools, "pm"), "--list"], reset, 3),
  });
  // The script that starts a manager is not the manager's time.
  const [theirLock, theirUpdate] = [results.theirLock, results.theirUpdate].map(({ ms }) => ms - results.wrapper.ms);
  /** @type {(ours: { ms: number }, theirs: number) => string[]} */
  const cells = (ours, theirs) => [duration(ours.ms), ratio(theirs, ours.ms)];
  return [manager, ...cells(results.lock, theirLock), ...cells(results.update, theirUpdate), ...cells(results.fix, theirUpdate)];
}

function configuredRegistry() {
  return run({ command: ["npm", "config", "get", "registry"] }).stdout.trim();
}

/** The merges with the largest lockfiles, one for each manager. */
function largestMerges() {
  const all = fs.readdirSync(join(corpus, "merges"), { withFileTypes: true }).filter((entry) => entry.isDirectory());
  const sized = all.map(({ name }) => {
    const base = join(corpus, "merges", name, "base");
    const lockfile = fs.readdirSync(base).find((file) => /lock(\.\w+)?$/.test(file)) ?? "";
    return { name, lockfile, bytes: fs.statSync(join(base, lockfile)).size };
  });
  return [...new Map(sized.sort((a, b) => a.bytes - b.bytes).map((merge) => [merge.name.split(/[\d-]/)[0], merge])).values()];
}

/** @param {{ name: string, lockfile: string, bytes: number }} merge */
function mergeBesideList({ name, bytes }) {
  const work = scratch("relock");
  const [cwd, team] = [join(work, "conflict"), join(work, "team")];
  prepare([join(tools, "conflict"), join(corpus, "merges", name), cwd]);
  prepare(["git", "-c", "advice.detachedHead=false", "clone", "-q", "-b", "team", cwd, team]);
  const { merge, list } = measure({
    merge: { command: [binary, "merge", "--registry", configuredRegistry()], cwd, network: true },
    list: { command: [binary, "list"], cwd: team },
  });
  return [name, megabytes(bytes), duration(list.ms), duration(merge.ms), ratio(merge.ms, list.ms), megabytes(merge.peakBytes)];
}

export default function () {
  const rows = Object.entries(PEERS).map(([folder, peer]) => compare(folder, peer));
  table("Changing a lockfile, beside the manager", ["Manager", "`lock`", "Lead", "`update`", "Lead", "`fix`", "Lead over its update"], rows);
  table("Merging", ["Conflict", "Size", "`list`", "`merge`", "Of `list`", "Peak memory"], largestMerges().map(mergeBesideList));
}
