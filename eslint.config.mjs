import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["**/target/", "examples/"] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { eqeqeq: ["error", "smart"], "no-var": "error", "prefer-const": "error" },
  },
  // The explorer page, and the tests that run functions inside it.
  { files: ["crates/report/**", "tests/e2e/**", "tests/slow/**"], languageOptions: { globals: globals.browser } },
];
