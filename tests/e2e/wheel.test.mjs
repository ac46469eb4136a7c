// Packs the wheel, installs it in a new environment outside the checkout, and uses it as a pipeline would.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { binary, folderWith, output, repository, run, shop } from "./projects.mjs";

const isWindows = process.platform === "win32";
const basePython = isWindows ? "python" : "python3";
const cwd = folderWith();
const options = { cwd, env: { ...process.env, PYTHONUTF8: "1" } };
fs.cpSync(shop, join(cwd, "shop"), { recursive: true });

const wheel = output(basePython, [join(repository, "python/pack.py"), "--binary", binary, "--out", "dist"], options).trim();
output(basePython, ["-m", "venv", "venv"], options);
const script = (name) => join(cwd, "venv", isWindows ? `Scripts/${name}.exe` : `bin/${name}`);
const python = (...args) => output(script("python"), args, options);
const pip = (...args) => python("-m", "pip", "--disable-pip-version-check", "--quiet", ...args);
pip("install", "--no-index", wheel);

const expected = JSON.parse(output(binary, ["list", shop, "--json"]));
const WHERE = "import lockwright; print(lockwright.find_lockwright_bin())";

test("the command is the binary itself, and lists a project", () => {
  assert.ok(fs.readFileSync(script("lockwright")).equals(fs.readFileSync(binary)));
  assert.ok(expected.length > 3);
  assert.deepEqual(JSON.parse(output(script("lockwright"), ["list", "shop", "--json"], options)), expected);
});

test("the module runs it, with its input and its exit code", () => {
  const args = ["-m", "lockwright", "find", "--from", "-", "--in", "shop", "--exit-code"];
  const { status, stdout } = run(script("python"), args, { ...options, input: expected[0].name });
  assert.deepEqual([status, stdout.includes(expected[0].version)], [1, true]);
});

test("the module finds its own binary, also in a folder that is shipped to a cluster", () => {
  const real = (path) => fs.realpathSync.native(path.trim());
  assert.equal(real(python("-c", WHERE)), real(script("lockwright")));
  pip("install", "--no-index", "--target", "shipped", wheel);
  const found = python("-c", `import sys; sys.path.insert(0, "shipped"); ${WHERE}`);
  assert.equal(real(found), real(join(cwd, "shipped/bin", isWindows ? "lockwright.exe" : "lockwright")));
});

test("uninstalling takes the binary away", () => {
  pip("uninstall", "--yes", "lockwright");
  assert.ok(!fs.existsSync(script("lockwright")));
});
