// `lock`, `update` and `fix` beside the managers' own lockfile-only commands, on the corpus's aged monorepo.
// All ask a loopback mirror of the configured registry once, and then work from warm caches. Advisories are never
// cached, so every `fix` asks the mirror for them.
import * as fs from "node:fs";
import { join } from "node:path";
import { binary, configuredRegistry, corpus, duration, measure, prepare, ratio, run, scratch, table } from "../harness.mjs";
import { start } from "../relock/mirror.mjs";

const tools = join(corpus, "../tools");
/** Direct and transitive packages that have newer versions in range. */
const MOVED = "lodash minimist";
const PNPM = "--lockfile-only --prefer-offline";
/** By manager, its arguments for each job. Yarn 1 has none that skip the install, and no Yarn has a fix. */
const PEERS = {
  npm12: ["install", `update ${MOVED}`, "audit fix"].map((job) => `${job} --package-lock-only --prefer-offline`),
  pnpm10: [`install ${PNPM}`, `update -r ${MOVED} --no-save ${PNPM}`],
  pnpm12: [`install ${PNPM}`, `update -r ${MOVED} --no-save ${PNPM}`, "audit --fix=update --config.lockfile-only=true --config.prefer-offline=true"],
  yarn4: ["install", `up -R ${MOVED}`].map((job) => `${job} --mode=update-lockfile`),
  bun: ["install", `update ${MOVED}`, "audit fix"].map((job) => `${job} --lockfile-only`),
};

/**
 * The command and environment with which `pm` would start a manager, so that the script's own time does not count.
 * @param {string[]} args
 * @param {Record<string, string>} env
 */
function withoutWrapper(args, env) {
  const script = 'exec() { printf "%s\\0" "$@" ""; env -0; }; source "$0" "$@"';
  const { stdout } = run({ command: ["bash", "-c", script, join(tools, "pm"), ...args], env, network: true });
  const [command, variables] = stdout.split("\0\0").map((part) => part.split("\0").filter(Boolean));
  return { command, env: Object.fromEntries(variables.map((variable) => variable.split(/=(.*)/s, 2))) };
}

/**
 * @param {string} manager
 * @param {string[]} theirs
 * @param {string} registry
 */
function compare(manager, theirs, registry) {
  const work = scratch("relock");
  const [original, cwd] = [join(work, "original"), join(work, "project")];
  prepare([join(tools, "checkout"), join(corpus, "aged", manager), original]);
  const reset = (added = {}) => {
    fs.rmSync(cwd, { recursive: true, force: true });
    fs.cpSync(original, cwd, { recursive: true });
    const manifest = JSON.parse(fs.readFileSync(join(cwd, "api/package.json"), "utf8"));
    Object.assign(manifest.dependencies, added);
    fs.writeFileSync(join(cwd, "api/package.json"), JSON.stringify(manifest, null, 2));
    // Otherwise whoever syncs its own file pays for the copy too.
    prepare(["sync", "--file-system", cwd]);
  };
  const env = { LOCKWRIGHT_REGISTRY: registry, LOCKWRIGHT_STORE: join(work, "store") };
  const flags = ["--registry", registry, "--cache-dir", join(work, "cache")];
  const cells = ["lock", `update ${MOVED}`, "fix"].flatMap((args, index) => {
    const job = { cwd, network: true, exits: args === "fix" ? [0, 1] : [0], before: () => reset(args === "lock" ? { cors: "^2.8.5" } : {}) };
    const ours = { ...job, command: [binary, ...args.split(" "), ...flags] };
    if (!theirs[index]) return [duration(measure({ ours }).ours.ms), "none"];
    const peer = { ...job, ...withoutWrapper([manager, ...theirs[index].split(" ")], env), runs: /^(bun|pnpm12)/.test(manager) ? 10 : 3 };
    const results = measure({ ours, peer });
    const lockfile = fs.readdirSync(original).find((file) => /lock/.test(file)) ?? "";
    run(peer);
    const [before, after] = [original, cwd].map((folder) => fs.readFileSync(join(folder, lockfile), "utf8"));
    if (before === after) throw new Error(`\`${manager} ${theirs[index]}\` changed nothing`);
    return [duration(results.ours.ms), ratio(results.peer.ms, results.ours.ms)];
  });
  return [manager, ...cells];
}

export default async function () {
  const { address, stop } = await start({ upstream: configuredRegistry(), records: join(corpus, "advisories") });
  const rows = Object.entries(PEERS).map(([manager, theirs]) => compare(manager, theirs, address));
  table("Changing a lockfile, beside the manager", ["Manager", "`lock`", "Lead", "`update`", "Lead", "`fix`", "Lead"], rows);
  await stop();
}
