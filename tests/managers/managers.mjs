// The real package managers, installed from the configured registry into target/managers on first use,
// with a Node that all of them run on. It needs Linux.
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const home = fileURLToPath(new URL("../../target/managers", import.meta.url));
const registry = execFileSync("npm", ["config", "get", "registry"], { encoding: "utf8" }).trim();
const platform = `${process.platform}-${process.arch}`;
const NODE = [`node-${platform}`, "24.21.0", "bin/node"];

// By the name that `convert --to` takes. `lock` is an ordinary install that may skip the linking.
export const MANAGERS = {
  npm: {
    package: ["npm", "12.2.3", "bin/npm-cli.js"],
    lockfile: "package-lock.json",
    frozen: "ci",
    lock: "install --package-lock-only",
  },
  pnpm: {
    package: [`@pnpm/exe.${platform}`, "12.30.1", "pnpm"],
    lockfile: "pnpm-lock.yaml",
    frozen: "install --frozen-lockfile",
    lock: "install --lockfile-only",
    env: { pnpm_config_registry: registry, pnpm_config_pm_on_fail: "ignore", pnpm_config_store_dir: join(home, "cache/pnpm") },
  },
  "yarn-classic": {
    package: ["yarn", "1.22.22", "bin/yarn.js"],
    lockfile: "yarn.lock",
    frozen: "install --frozen-lockfile --ignore-scripts",
    lock: "install --ignore-scripts",
    env: { YARN_REGISTRY: registry, YARN_CACHE_FOLDER: join(home, "cache/yarn-classic") },
  },
  "yarn-berry": {
    package: ["@yarnpkg/cli-dist", "4.18.1", "bin/yarn.js"],
    lockfile: "yarn.lock",
    frozen: "install --immutable --mode=skip-build",
    lock: "install --mode=update-lockfile",
    env: {
      YARN_NPM_REGISTRY_SERVER: registry,
      YARN_GLOBAL_FOLDER: join(home, "cache/yarn-berry"),
      YARN_NODE_LINKER: "node-modules",
      YARN_ENABLE_TELEMETRY: "0",
    },
  },
  bun: {
    package: [`@oven/bun-${platform.replace("arm64", "aarch64")}`, "1.5.0", "bin/bun"],
    lockfile: "bun.lock",
    frozen: "install --frozen-lockfile --ignore-scripts",
    lock: "install --lockfile-only --ignore-scripts",
    env: { BUN_CONFIG_REGISTRY: registry, BUN_INSTALL_CACHE_DIR: join(home, "cache/bun") },
  },
  deno: {
    package: [`@deno/${platform}-glibc`, "2.9.6", "deno"],
    lockfile: "deno.lock",
    frozen: "install --frozen",
    lock: "install --lockfile-only",
    env: { DENO_DIR: join(home, "cache/deno"), DENO_NO_UPDATE_CHECK: "1" },
  },
};

// The managers whose lockfiles are only read.
const READ_ONLY = {
  vlt: {
    package: ["vlt", "1.0.0-rc.23", "vlt.js"],
    frozen: "ci",
    lock: "install",
    env: { VLT_REGISTRY: registry, XDG_CACHE_HOME: join(home, "cache"), XDG_CONFIG_HOME: home, XDG_DATA_HOME: home },
  },
};

function provide([name, version, entry]) {
  const folder = join(home, `${name.replace("/", "+")}@${version}`);
  const program = join(folder, "node_modules", name, entry);
  if (!fs.existsSync(program)) {
    execFileSync("npm", ["install", "--prefix", folder, "--ignore-scripts", "--no-audit", "--silent", `${name}@${version}`]);
    fs.chmodSync(program, 0o755);
  }
  return program;
}

// The variables that point every manager at another registry, with its caches in `folder`.
export const through = (url, folder) => ({
  NPM_CONFIG_REGISTRY: url,
  npm_config_registry: url,
  pnpm_config_registry: url,
  YARN_REGISTRY: url,
  YARN_NPM_REGISTRY_SERVER: url,
  YARN_UNSAFE_HTTP_WHITELIST: "127.0.0.1",
  BUN_CONFIG_REGISTRY: url,
  npm_config_cache: join(folder, "npm"),
  pnpm_config_store_dir: join(folder, "pnpm"),
  pnpm_config_cache_dir: join(folder, "pnpm-cache"),
  YARN_CACHE_FOLDER: join(folder, "yarn"),
  YARN_GLOBAL_FOLDER: join(folder, "yarn-berry"),
  BUN_INSTALL_CACHE_DIR: join(folder, "bun"),
  DENO_DIR: join(folder, "deno"),
});

// Runs a manager's `frozen` or `lock` command in a folder, and throws its output if it fails.
export function install(name, command, cwd, more = {}) {
  const manager = MANAGERS[name] ?? READ_ONLY[name];
  const env = {
    ...process.env,
    PATH: dirname(provide(NODE)) + delimiter + process.env.PATH,
    CI: undefined, // Several managers freeze the lockfile when it is set.
    DO_NOT_TRACK: "1",
    NPM_CONFIG_REGISTRY: registry,
    npm_config_ignore_scripts: "true",
    npm_config_audit: "false",
    npm_config_update_notifier: "false",
    npm_config_omit_lockfile_registry_resolved: "false",
    ...manager.env,
    ...more,
  };
  if (name === "yarn-berry") delete env.YARN_REGISTRY; // It refuses a setting that it does not know.
  const result = spawnSync(provide(manager.package), manager[command].split(" "), { cwd, env, encoding: "utf8" });
  if (result.status !== 0) throw new Error(`${name} ${manager[command]}: ${result.error ?? result.stdout + result.stderr}`);
}

// What Node finds from the given workspaces on: a sorted list of `DEPENDENT > NAME PACKAGE`.
export function installedEdges(root, workspaces) {
  const read = (folder) => JSON.parse(fs.readFileSync(join(folder, "package.json"), "utf8"));
  const label = (folder) => `${read(folder).name}@${read(folder).version}`;
  const find = (from, name) => {
    const candidate = join(from, "node_modules", name);
    if (fs.existsSync(candidate)) return fs.realpathSync(candidate);
    return from === root ? undefined : find(join(from, ".."), name);
  };
  const starts = workspaces.map((path) => join(root, path));
  const [folders, edges] = [new Set(starts), new Set()];
  for (const folder of folders) {
    const { dependencies, devDependencies } = read(folder);
    for (const name of Object.keys({ ...dependencies, ...(starts.includes(folder) && devDependencies) })) {
      const target = find(folder, name);
      if (target) folders.add(target);
      edges.add(`${label(folder)} > ${name} ${target ? label(target) : "is missing"}`);
    }
  }
  return [...edges].sort();
}
