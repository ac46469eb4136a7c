// `convert --to pnpm` beside `pnpm import`, with the caches of both warm, and then with both empty.
// The registry is a loopback server that is built from the project's own lockfile. It has the locked versions
// alone, so pnpm has less metadata to read than a real registry would give it.
import { once } from "node:events";
import * as fs from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { Worker, isMainThread, parentPort, workerData } from "node:worker_threads";
import { binary, duration, measure, megabytes, npmPeer, projects, ratio, run, scratch, table } from "../harness.mjs";

/**
 * The entries of an npm lockfile, by path.
 * @param {string} lockfile
 * @returns {[string, Record<string, any>][]}
 */
const entriesOf = (lockfile) => Object.entries(JSON.parse(fs.readFileSync(lockfile, "utf8")).packages ?? {});

/**
 * Serves in a thread of its own, since the main one blocks while it measures.
 * @param {{ lockfile: string, latency: number }} options Each answer waits for `latency` milliseconds.
 */
function serve({ lockfile, latency }) {
  /** @type {Map<string, object>} */
  const documents = new Map();
  const server = createServer((request, response) => {
    const document = documents.get(decodeURIComponent(request.url ?? "").slice(1));
    response.writeHead(document ? 200 : 404, { "content-type": "application/json" });
    const answer = () => response.end(JSON.stringify(document ?? {}));
    if (latency) setTimeout(answer, latency);
    else answer();
  });
  server.listen(0, "127.0.0.1", () => {
    const address = `http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}/`;
    for (const [path, entry] of entriesOf(lockfile).filter(([, { integrity }]) => integrity)) {
      const name = entry.name ?? path.split("node_modules/").at(-1);
      const { version, integrity } = entry;
      const tarball = `${address}${name}/-/${name.split("/").at(-1)}-${version}.tgz`;
      const manifest = { ...entry, name, dist: { tarball, integrity } };
      const { versions, time } = /** @type {{ versions?: object, time?: object }} */ (documents.get(name) ?? {});
      documents.set(`${name}/${version}`, manifest).set(name, {
        name,
        "dist-tags": { latest: version },
        versions: { ...versions, [version]: manifest },
        time: { ...time, [version]: "2020-01-01T00:00:00.000Z" },
      });
    }
    parentPort?.postMessage(address);
  });
}

if (!isMainThread) serve(workerData);

/** Of the corpus's npm projects with 1,000 packages, the one whose lockfile has all that `pnpm import` asks for. */
const PROJECT = "npm3-socket.io";
/** It comes from git, so it is left out for both tools. */
const GIT_DEPENDENCY = "uWebSockets.js";

/** The milliseconds that each answer takes when the caches are empty, as from a registry in the same region. */
const LATENCY = 30;

export default async function () {
  await compare({ isCold: false });
  await compare({ isCold: true });
}

/** @param {{ isCold: boolean }} caches Whether they are emptied before each run. */
async function compare({ isCold }) {
  const project = projects().find(({ name }) => name === PROJECT);
  if (!project) throw new Error(`the corpus lacks ${PROJECT}`);
  const options = { lockfile: project.lockfile, latency: isCold ? LATENCY : 0 };
  const worker = new Worker(new URL(import.meta.url), { workerData: options });
  worker.unref();
  const [registry] = await once(worker, "message");
  const work = scratch("convert");
  const cwd = join(work, "project");
  const manifest = JSON.parse(fs.readFileSync(join(project.dir, "package.json"), "utf8"));
  delete manifest.devDependencies[GIT_DEPENDENCY];
  const caches = join(work, "caches");
  const reset = () => {
    if (isCold) fs.rmSync(caches, { recursive: true, force: true });
    fs.rmSync(cwd, { recursive: true, force: true });
    fs.cpSync(project.dir, cwd, { recursive: true, filter: (file) => !file.endsWith(".npmrc") });
    run({ command: ["chmod", "-R", "u+w", cwd] });
    fs.writeFileSync(join(cwd, "package.json"), JSON.stringify(manifest, null, 2));
  };

  /**
   * @param {string} spec
   * @param {string} program
   */
  const pnpm = (spec, program) => ({
    // pnpm prints its errors on standard output, which a failed run would not show.
    command: ["sh", "-c", '"$0" import >&2', join(npmPeer(spec), "node_modules", program)],
    cwd,
    network: true,
    runs: 3,
    // What `convert` does by itself, a user of `pnpm import` does by hand.
    before() {
      reset();
      fs.writeFileSync(join(cwd, ".npmrc"), `registry=${registry}\n`);
      const settings = {
        packages: manifest.workspaces,
        overrides: manifest.overrides,
        linkWorkspacePackages: "deep",
        preferOffline: true,
        cacheDir: join(caches, spec, "cache"),
        storeDir: join(caches, spec, "store"),
      };
      fs.writeFileSync(join(cwd, "pnpm-workspace.yaml"), JSON.stringify(settings));
    },
    env: { npm_config_registry: registry, NPM_CONFIG_REGISTRY: registry, pnpm_config_registry: registry },
  });
  const flags = ["--registry", registry, "--cache-dir", join(caches, "lockwright")];
  const native = `@pnpm/exe.linux-${process.arch}`;
  const results = measure({
    "lockwright convert": { command: [binary, "convert", "--to", "pnpm", ...flags], cwd, network: true, before: reset, runs: isCold ? 3 : undefined },
    "pnpm 10 import": pnpm("pnpm@10.34.10", "pnpm/bin/pnpm.cjs"),
    "pnpm 12 import": pnpm(`${native}@12.30.1`, `${native}/pnpm`),
  });
  const ours = results["lockwright convert"];
  const rows = Object.entries(results).map(([name, { ms, peakBytes }]) => [name, duration(ms), ratio(ms, ours.ms), megabytes(peakBytes)]);
  const state = isCold ? `with empty caches and ${LATENCY} ms of latency` : "with warm caches";
  const title = `Converting ${project.name} (${ours.stdout.match(/\d+ packages/)}) from npm to pnpm, ${state}`;
  table(title, ["Command", "Time", "Of `convert`", "Peak memory"], rows);
  await worker.terminate();
}
