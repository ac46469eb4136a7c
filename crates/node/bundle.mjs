// Puts the CommonJS files that an ES module imports into that module, for browsers.
// It knows only what this repository writes: `import { … } from "./….cjs";` and `require("./….cjs")`.
import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";

const IMPORT = /^import (\{.*\}) from "(\..*\.cjs)";$/gm;
const REQUIRE = /\brequire\("([^"]*)"\)/g;

/** @param {string} entry */
export function bundle(entry) {
  /** @type {Map<string, string>} The constant that holds each file's exports. */
  const constants = new Map();
  /** @type {string[]} In the order in which they must run. */
  const definitions = [];

  /** @param {string} from @param {string} specifier @returns {string} */
  function include(from, specifier) {
    if (!specifier.startsWith(".")) throw new Error(`${from} needs \`${specifier}\`, which browsers lack`);
    const file = resolve(dirname(from), specifier);
    const known = constants.get(file);
    if (known) return known;
    const constant = `module${constants.size}`;
    constants.set(file, constant);
    const body = readFileSync(file, "utf8").replace(REQUIRE, (_, other) => include(file, other));
    definitions.push(`const ${constant} = run((module, exports) => {\n${body}});`);
    return constant;
  }

  const main = readFileSync(entry, "utf8").replace(IMPORT, (_, names, file) => `const ${names} = ${include(entry, file)};`);
  const run = "const run = (body, module = { exports: {} }) => (body(module, module.exports), module.exports);";
  return [run, ...definitions, main].join("\n\n");
}
