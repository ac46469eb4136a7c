// Small projects and temporary folders for the tests of the npm package and of fleets.
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const repository = fileURLToPath(new URL("../..", import.meta.url));
export const binary = resolve(process.env.LOCKWRIGHT ?? join(repository, "target/debug/lockwright"));
export const shop = join(repository, "examples/shop");
export const python = join(repository, "target/venv/bin/python");

const temporary = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "lockwright é ")));
process.on("exit", () => {
  // Windows cannot remove an addon that is loaded.
  if (process.platform !== "win32") fs.rmSync(temporary, { recursive: true });
});

/** A new folder outside the checkout, with these files. An object is written as JSON. */
export function folderWith(files = {}) {
  const folder = fs.mkdtempSync(join(temporary, "p"));
  for (const [path, content] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(folder, path)), { recursive: true });
    const isRaw = typeof content === "string" || Buffer.isBuffer(content);
    fs.writeFileSync(join(folder, path), isRaw ? content : JSON.stringify(content, null, 2));
  }
  return folder;
}

/** A folder as a project in memory. */
export function inMemory(folder) {
  const paths = fs.readdirSync(folder, { recursive: true }).filter((path) => fs.statSync(join(folder, path)).isFile());
  return { files: Object.fromEntries(paths.map((path) => [path.replaceAll("\\", "/"), fs.readFileSync(join(folder, path))])) };
}

export const run = (program, args, options) =>
  spawnSync(program, args, { encoding: "utf8", maxBuffer: 2 ** 28, ...options });

/** Standard output, after a success. */
export function output(program, args, options) {
  const { status, stdout, stderr, error } = run(program, args, options);
  if (status !== 0)
    throw new Error(`${program} ${args.join(" ")} ended with ${status}\n${stdout}${stderr}`, { cause: error });
  return stdout;
}

const integrity = `sha512-${Buffer.alloc(64).toString("base64")}`;
const tarball = (name, version) => `https://registry.example/${name}/-/${name}-${version}.tgz`;
const fetched = (name, version) => ({ version, resolved: tarball(name, version), integrity });

/** The texts of a Yarn 1 project with these dependencies, and these versions for each `NAME@RANGE`. */
export function yarnProject(dependencies, locked, registry = "https://registry.example/") {
  const entries = Object.entries(locked).map(([pattern, version]) => {
    const name = pattern.split("@")[0];
    const address = `${registry}${name}/-/${name}-${version}.tgz`;
    return `\n${pattern}:\n  version "${version}"\n  resolved "${address}"\n  integrity ${integrity}\n`;
  });
  return {
    "package.json": `${JSON.stringify({ name: "app", version: "1.0.0", dependencies }, null, 2)}\n`,
    "yarn.lock": `# yarn lockfile v1\n\n${entries.join("")}`,
  };
}

/** In each of `projects`, `web` needs `tinsel` and so `glue` 1, and for development `glue` 2 as `paste`. */
const root = { name: "app", private: true, workspaces: ["web"] };
const web = {
  name: "web",
  version: "1.0.0",
  dependencies: { tinsel: "^1.0.0" },
  devDependencies: { paste: "npm:glue@^2.0.0" },
};
const manifests = { "package.json": root, "web/package.json": web };

export const projects = {
  npm: {
    ...manifests,
    "package-lock.json": {
      name: "app",
      lockfileVersion: 3,
      requires: true,
      packages: {
        "": { name: "app", workspaces: ["web"] },
        "node_modules/glue": fetched("glue", "1.0.0"),
        "node_modules/paste": { name: "glue", ...fetched("glue", "2.0.0"), dev: true },
        "node_modules/tinsel": { ...fetched("tinsel", "1.0.0"), dependencies: { glue: "^1.0.0" } },
        "node_modules/web": { resolved: "web", link: true },
        web,
      },
    },
  },
  pnpm: {
    ...manifests,
    "pnpm-workspace.yaml": "packages:\n  - web\n",
    "pnpm-lock.yaml": `lockfileVersion: '9.0'
importers:
  .: {}
  web:
    dependencies:
      tinsel:
        specifier: ^1.0.0
        version: 1.0.0
    devDependencies:
      paste:
        specifier: npm:glue@^2.0.0
        version: glue@2.0.0
packages:
  glue@1.0.0:
    resolution: {integrity: ${integrity}}
  glue@2.0.0:
    resolution: {integrity: ${integrity}}
  tinsel@1.0.0:
    resolution: {integrity: ${integrity}}
snapshots:
  glue@1.0.0: {}
  glue@2.0.0: {}
  tinsel@1.0.0:
    dependencies:
      glue: 1.0.0
`,
  },
  "yarn-classic": {
    ...manifests,
    "yarn.lock": `# yarn lockfile v1

glue@^1.0.0:
  version "1.0.0"
  resolved "${tarball("glue", "1.0.0")}"

"paste@npm:glue@^2.0.0":
  version "2.0.0"
  resolved "${tarball("glue", "2.0.0")}"

tinsel@^1.0.0:
  version "1.0.0"
  resolved "${tarball("tinsel", "1.0.0")}"
  dependencies:
    glue "^1.0.0"
`,
  },
  "yarn-berry": {
    ...manifests,
    "package.json": { ...root, resolutions: { "tinsel/glue": "1.0.0" } },
    "yarn.lock": `__metadata:
  version: 8
  cacheKey: 10c0

"app@workspace:.":
  version: 0.0.0-use.local
  resolution: "app@workspace:."
  linkType: soft

"glue@npm:1.0.0":
  version: 1.0.0
  resolution: "glue@npm:1.0.0"
  linkType: hard

"paste@npm:glue@^2.0.0":
  version: 2.0.0
  resolution: "glue@npm:2.0.0"
  linkType: hard

"tinsel@npm:^1.0.0":
  version: 1.0.0
  resolution: "tinsel@npm:1.0.0"
  dependencies:
    glue: "npm:^1.0.0"
  linkType: hard

"web@workspace:web":
  version: 0.0.0-use.local
  resolution: "web@workspace:web"
  dependencies:
    paste: "npm:glue@^2.0.0"
    tinsel: "npm:^1.0.0"
  linkType: soft
`,
  },
};

/** A folder with each of `projects`, one with an orphan entry, and one that is broken. */
export function fleet() {
  const files = Object.entries(projects).flatMap(([name, files]) =>
    Object.entries(files).map(([path, content]) => [`${name}/${path}`, content]),
  );
  return folderWith({
    ...Object.fromEntries(files),
    "orphan/package-lock.json": { lockfileVersion: 3, packages: { "": {}, "node_modules/glue": { version: "3.0.0" } } },
    "broken/package-lock.json": '{ "lockfileVersion": 3, "packages": {',
  });
}
