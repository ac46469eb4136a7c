// Finds the optional package that holds this platform's binary and addon.
"use strict";
const { readFileSync } = require("node:fs");
const { dirname, join } = require("node:path");
const { version } = require("../package.json");
const { LockwrightError } = require("./error.cjs");
const platforms = require("./platforms.json");

/** The C library that Node itself runs on, which the addon must share. */
function libc() {
  try {
    return readFileSync("/proc/self/maps", "latin1").includes("/ld-musl-") ? "musl" : "glibc";
  } catch {
    // A report is always at hand, but takes many times longer to make.
    const report = /** @type {{ header: { glibcVersionRuntime?: string } }} */ (process.report.getReport());
    return report.header.glibcVersionRuntime ? "glibc" : "musl";
  }
}

/** The platform that this process runs on. */
function currentPlatform() {
  const found = platforms.find(
    (known) => known.os === process.platform && known.cpu === process.arch && (!known.libc || known.libc === libc()),
  );
  if (found) return found;
  throw new LockwrightError({
    code: "unsupported-platform",
    message: `Lockwright has no build for ${process.platform} on ${process.arch}`,
    hint: "`cargo install lockwright` builds the command from source",
  });
}

/** @param {string} file A file of the platform's package. */
function platformFile(file) {
  const name = `@lockwright/${currentPlatform().name}`;
  /** @param {string} message */
  const broken = (message) =>
    new LockwrightError({
      code: "broken-install",
      message,
      hint: `install again without omitting optional dependencies, or add \`${name}@${version}\``,
    });
  let manifest;
  try {
    manifest = require.resolve(`${name}/package.json`);
  } catch {
    throw broken(`\`${name}\`, which holds Lockwright's build for this platform, is not installed`);
  }
  const installed = require(manifest).version;
  if (installed !== version) throw broken(`\`${name}\` has version ${installed}, and \`lockwright\` ${version}`);
  return join(dirname(manifest), file);
}

module.exports = { currentPlatform, platformFile };
