// node crates/node/pack.mjs --out DIR [--built DIR] [--target TRIPLE] [--only main|platform|wasm]
//
// Makes the npm tarballs: `lockwright`, and the package that holds one platform's binary and addon.
// `--only wasm` makes `@lockwright/wasm` instead.
//
//   --built   where Cargo put them (default: target/dist, and target/wasm for that)
//   --target  what they were built for (default: this machine)
import { execFileSync, execSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { bundle } from "./bundle.mjs";
import { currentPlatform } from "./package/lib/platform.cjs";

const repository = fileURLToPath(new URL("../..", import.meta.url));
const source = join(repository, "crates/node/package");

/** @param {string} file */
const readJson = (file) => JSON.parse(fs.readFileSync(join(source, file), "utf8"));

/** @typedef {ReturnType<typeof currentPlatform>} Platform */

/** @type {Platform[]} */
const platforms = readJson("lib/platforms.json");
const manifest = readJson("package.json");

/** @type {Record<string, string>} */
const LIBRARY_BY_OS = {
  linux: "liblockwright_node.so",
  darwin: "liblockwright_node.dylib",
  win32: "lockwright_node.dll",
};

/** @param {Platform} platform */
const binaryName = (platform) => (platform.os === "win32" ? "lockwright.exe" : "lockwright");

/**
 * @param {string} folder
 * @param {object} content
 */
function writeManifest(folder, content) {
  // The npm registry ties a release to the repository whose workflow built it.
  const { GITHUB_SERVER_URL: server, GITHUB_REPOSITORY: name } = process.env;
  const origin = server && name ? { repository: { type: "git", url: `git+${server}/${name}.git` } } : {};
  fs.writeFileSync(join(folder, "package.json"), `${JSON.stringify({ ...content, ...origin }, null, 2)}\n`);
  for (const licence of fs.readdirSync(repository).filter((file) => file.startsWith("LICENSE"))) {
    fs.copyFileSync(join(repository, licence), join(folder, licence));
  }
}

/**
 * @param {string} folder
 * @param {string} built Its binary, which must run here, writes the man pages.
 */
function layOutMain(folder, built) {
  const binary = join(built, binaryName(currentPlatform()));
  const reported = execFileSync(binary, ["--version"], { encoding: "utf8" }).trim();
  if (reported !== `lockwright ${manifest.version}`) {
    throw new Error(`package.json has version ${manifest.version}, but the binary is \`${reported}\``);
  }
  fs.cpSync(source, folder, { recursive: true });
  execFileSync(binary, ["man", "--out", join(folder, "man")]);
  const optional = [...platforms, { name: "wasm" }].map(({ name }) => [`@lockwright/${name}`, manifest.version]);
  const man = fs.readdirSync(join(folder, "man")).map((page) => `man/${page}`);
  writeManifest(folder, { ...manifest, man, optionalDependencies: Object.fromEntries(optional) });
}

/**
 * @param {string} folder
 * @param {string} built
 * @param {Platform} platform
 */
function layOutPlatform(folder, built, platform) {
  fs.mkdirSync(folder, { recursive: true });
  fs.copyFileSync(join(built, LIBRARY_BY_OS[platform.os]), join(folder, "lockwright.node"));
  fs.copyFileSync(join(built, binaryName(platform)), join(folder, binaryName(platform)));
  fs.chmodSync(join(folder, binaryName(platform)), 0o755);
  writeManifest(folder, {
    name: `@lockwright/${platform.name}`,
    version: manifest.version,
    description: `The binary and addon of \`lockwright\` for ${platform.target}`,
    license: manifest.license,
    os: [platform.os],
    cpu: [platform.cpu],
    libc: platform.libc && [platform.libc],
    // Yarn would leave the binary in an archive, from where it cannot run.
    preferUnplugged: true,
  });
}

/**
 * The files keep their places towards each other, so those that it shares with `lockwright` are under `package`.
 * @param {string} folder
 * @param {string} built
 */
export function layOutWasm(folder, built) {
  const own = join(repository, "crates/node/wasm");
  const shared = ["call", "error", "options", "package-set", "portable", "view"].map((name) => `lib/${name}.cjs`);
  for (const file of [...shared, "index.d.cts", "types"]) {
    fs.cpSync(join(source, file), join(folder, "package", file), { recursive: true });
  }
  fs.cpSync(own, join(folder, "wasm"), { recursive: true, filter: (file) => !file.endsWith("package.json") });
  fs.writeFileSync(join(folder, "wasm/browser.mjs"), bundle(join(own, "browser.mjs")));
  fs.copyFileSync(join(built, "lockwright.wasm"), join(folder, "wasm/lockwright.wasm"));
  writeManifest(folder, { ...readJson("../wasm/package.json"), version: manifest.version });
}

/**
 * Puts both packages into `project`'s node_modules as an install would, without the time that packing takes.
 * @param {string} project
 * @param {string} built
 */
export function layOut(project, built) {
  const platform = currentPlatform();
  layOutMain(join(project, "node_modules/lockwright"), built);
  layOutPlatform(join(project, "node_modules/@lockwright", platform.name), built, platform);
}

/**
 * @param {string} out
 * @param {(folder: string) => void} fill
 */
function pack(out, fill) {
  const folder = fs.mkdtempSync(join(tmpdir(), "lockwright-pack-"));
  try {
    fill(folder);
    // On Windows only a shell can start npm, so no path goes on the command line.
    const tarball = execSync("npm pack --silent", { cwd: folder, encoding: "utf8" }).trim();
    fs.mkdirSync(out, { recursive: true });
    fs.copyFileSync(join(folder, tarball), join(out, tarball));
    console.log(join(out, tarball));
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

function main() {
  const text = /** @type {const} */ ({ type: "string" });
  const { out, target, only, ...rest } = parseArgs({
    options: { out: text, built: text, target: text, only: text },
  }).values;
  const platform = target ? platforms.find((known) => known.target === target) : currentPlatform();
  if (!out || !platform || ![undefined, "main", "platform", "wasm"].includes(only)) {
    console.error("usage: pack.mjs --out DIR [--built DIR] [--target TRIPLE] [--only main|platform|wasm]");
    console.error(`targets: ${platforms.map((known) => known.target).join(", ")}`);
    process.exit(2);
  }
  const built = resolve(rest.built ?? join(repository, only === "wasm" ? "target/wasm" : "target/dist"));
  if (only === "wasm") return pack(out, (folder) => layOutWasm(folder, built));
  if (only !== "main") pack(out, (folder) => layOutPlatform(folder, built, platform));
  if (only !== "platform") pack(out, (folder) => layOutMain(folder, built));
}

if (process.argv[1] && fs.realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)) main();
