// YAML, for the tests of the action, the hooks and the manual's pipelines.
import * as fs from "node:fs";
import { join } from "node:path";
import { output, python, repository } from "./projects.mjs";

/** @type {(text: string) => any} */
export const readYaml = (text) =>
  JSON.parse(output(python, ["-c", "import json, sys, yaml; json.dump(yaml.safe_load(sys.stdin), sys.stdout)"], { input: text }));

/**
 * The `yaml` blocks of a page of the manual.
 * @param {string} page
 */
export const manualBlocks = (page) =>
  [...fs.readFileSync(join(repository, page), "utf8").matchAll(/^```yaml\n(.*?)^```$/gms)].map(([, block]) => block);
