#!/usr/bin/env node
// Runs this platform's binary, and ends as it does.
"use strict";
const { spawn } = require("node:child_process");
const { describeError } = require("../lib/error.cjs");
const { platformFile } = require("../lib/platform.cjs");

/** @param {unknown} error */
function fail(error) {
  console.error(describeError(error));
  process.exitCode = 2;
}

try {
  const binary = platformFile(process.platform === "win32" ? "lockwright.exe" : "lockwright");
  const child = spawn(binary, process.argv.slice(2), { stdio: "inherit" });
  const signals = /** @type {const} */ (["SIGINT", "SIGTERM", "SIGHUP"]);
  for (const signal of signals) process.on(signal, () => child.kill(signal));
  child.on("error", fail);
  child.on("exit", (code, signal) => {
    process.exitCode = code ?? 2;
    for (const forwarded of signals) process.removeAllListeners(forwarded);
    if (signal) process.kill(process.pid, signal);
  });
} catch (error) {
  fail(error);
}
