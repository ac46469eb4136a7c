// Runs the real managers on a case: to lock it, to install it frozen, and to say who its members are.
import { execFile, execFileSync } from "node:child_process";
import { join, relative } from "node:path";
import { corpus } from "../../bench/harness.mjs";
import { cached } from "./project.mjs";

/** @typedef {import("./project.mjs").Case} Case */
/** @typedef {import("./project.mjs").Project} Project */
/** @typedef {{ accepted: boolean, error: string, members?: string[], packages?: string[] }} Verdict */

export const tools = join(corpus, "../tools");

/**
 * The first row that matches a release gives its commands. `members` has the arguments of a command, or else the
 * lockfile to read after an ordinary install, and a pattern for the folders in that text.
 * @type {{ releases: RegExp, lock: string, frozen: string, members?: [string[] | string, RegExp] }[]}
 */
const COMMANDS = [
  { releases: /^npm6/, lock: "install", frozen: "ci" },
  { releases: /^npm/, lock: "install", frozen: "ci", members: [["exec", "--workspaces", "-c", "pwd"], /^(\/.*)/gm] },
  { releases: /^pnpm2/, lock: "install --shrinkwrap-only", frozen: "install --frozen-shrinkwrap" },
  {
    releases: /^pnpm/,
    lock: "install --lockfile-only",
    frozen: "install --frozen-lockfile",
    members: [["list", "--recursive", "--depth=-1", "--parseable"], /^(\/.*)/gm],
  },
  { releases: /^yarn1/, lock: "install", frozen: "install --frozen-lockfile", members: [["workspaces", "info"], /"location": "(.*?)"/g] },
  { releases: /^yarn/, lock: "install", frozen: "install --immutable", members: [["workspaces", "list", "--json"], /"location":"(.*?)"/g] },
  { releases: /^bun/, lock: "install", frozen: "install --frozen-lockfile", members: ["bun.lock", /^ {4}".*?": \[".*?@workspace:(.*?)"/gm] },
  // Deno's lockfile lists only the members that have dependencies.
  { releases: /^deno/, lock: "install", frozen: "install --frozen", members: ["deno.lock", /(?<="members": \{[^]*)^ {6}"(.*?)": \{/gm] },
];

const versions = new Map(
  execFileSync(join(tools, "pm"), ["--list"], { encoding: "utf8" })
    .trim()
    .split("\n")
    .map((line) => [line.split("\t")[0], line.split("@").at(-1)]),
);

/** `npm@11.2.3` for `npm11`. @param {string} release */
export function managerFlag(release) {
  if (!versions.has(release)) throw new Error(`there is no release ${release}`);
  return `${release.replace(/[\d.]+$/, "")}@${versions.get(release)}`;
}

/** @param {string} release */
const commands = (release) => /** @type {(typeof COMMANDS)[0]} */ (COMMANDS.find((row) => row.releases.test(release)));

/**
 * @param {string} release
 * @param {string[]} args
 * @param {Project} project
 * @param {Case} item
 * @returns {Promise<{ stdout: string, error: string }>} `error` is empty on success.
 */
function run(release, args, project, item) {
  const env = {
    ...process.env,
    NO_COLOR: "1",
    // Made-up packages stay out of the shared store, where two cases could give one name different contents.
    ...(project.registry && { LOCKWRIGHT_REGISTRY: project.registry, LOCKWRIGHT_STORE: join(project.scratch, "store") }),
    // Deno has its own default for JSR, which no case may reach.
    ...(project.registry && { JSR_URL: project.registry, JSR_NPM_URL: project.registry }),
    ...(/^yarn[2-9]/.test(release) && { YARN_NODE_LINKER: "node-modules" }),
    ...item.env,
  };
  return new Promise((resolve, reject) => {
    const child = execFile(join(tools, "pm"), [release, ...args], { cwd: project.dir, env, timeout: 300_000 }, (failure, stdout, stderr) => {
      // A timeout is no verdict, and must not be cached as one.
      if (failure?.killed) return reject(new Error(`${release} ${args.join(" ")} timed out`));
      const output = `${stdout}\n${stderr}`.replace(/^npm \S+ Clean install a project[^]*/m, "").replaceAll(project.dir, ".");
      const lines = output.split("\n").filter((line) => line.trim() && !/^npm \S+$|^\s+at /.test(line));
      resolve({ stdout, error: failure ? lines.slice(-8).join("\n") || `exit status ${failure.code}` : "" });
    });
    child.stdin?.end();
  });
}

/**
 * Adds the lockfile that `release` writes.
 * @param {string} release
 * @param {Project} project
 * @param {Case} item
 */
export async function lock(release, project, item) {
  const args = item.lockArgs ?? commands(release).lock.split(" ");
  const { error, files } = await cached([managerFlag(release), args, project.snapshot(), item.packages, item.env], () =>
    project.withCopy(async (copy) => ({ error: (await run(release, args, copy, item)).error, files: copy.sources() })),
  );
  if (error) throw new Error(`${release} cannot lock it:\n${error}`);
  project.restore(files);
}

/**
 * @param {string} release
 * @param {Project} project
 * @param {Case} item
 */
async function members(release, project, item) {
  const row = commands(release);
  if (!row.members) return ["."];
  const [source, pattern] = row.members;
  const { stdout } = await run(release, Array.isArray(source) ? source : row.lock.split(" "), project, item);
  const folders = [...(Array.isArray(source) ? stdout : project.read(source)).matchAll(pattern)].map((match) => match[1]);
  return [...new Set([".", ...folders.map((folder) => (folder.startsWith("/") ? relative(project.dir, folder) || "." : folder))])];
}

/**
 * The `name@version` of everything in a `node_modules`, other than copies of the project's own folders.
 * @param {Project} project
 */
function installed(project) {
  /** @param {string[]} paths */
  const ids = (paths) =>
    paths
      .filter((path) => /(^|\/)package\.json$/.test(path))
      .map((path) => JSON.parse(project.read(path)))
      .map(({ name, version }) => `${name}@${version}`);
  const own = ids(project.sources().map(([path]) => path));
  const paths = project.snapshot().map(([path]) => path);
  return ids(paths.filter((path) => /node_modules\/(@[^/]+\/)?[^/.][^/]*\/package\.json$/.test(path))).filter((id) => !own.includes(id));
}

/**
 * @param {string} release
 * @param {Project} project
 * @param {Case} item
 * @returns {Promise<Verdict>}
 */
export function frozenInstall(release, project, item) {
  const args = commands(release).frozen.split(" ");
  return cached([managerFlag(release), args, project.snapshot(), item.packages, item.env, item.compare], () =>
    project.withCopy(async (copy) => {
      const { error } = await run(release, args, copy, item);
      if (error) return { accepted: false, error };
      return {
        accepted: true,
        error,
        packages: item.compare?.includes("packages") ? installed(copy) : undefined,
        members: item.compare?.includes("members") ? await members(release, copy, item) : undefined,
      };
    }),
  );
}
