"use strict";

class LockwrightError extends Error {
  /** @param {ConstructorParameters<typeof import("../index.cjs").LockwrightError>[0]} details */
  constructor({ code, message, file = null, line = null, hint = null }) {
    super(message);
    this.code = code;
    this.file = file;
    this.line = line;
    this.hint = hint;
  }
}
LockwrightError.prototype.name = "LockwrightError";

/**
 * What a command prints for an error.
 * @param {unknown} error
 */
function describeError(error) {
  const hint = error instanceof LockwrightError && error.hint ? `\nhint: ${error.hint}` : "";
  return `error: ${error instanceof Error ? error.message : error}${hint}`;
}

module.exports = { LockwrightError, describeError };
