#!/usr/bin/env node
import { main } from "../verify/main.mjs";

// A reader such as `head` may leave early. The exit code still tells the result.
process.stdout.on("error", (error) => {
  if (error.code !== "EPIPE") throw error;
});
process.exitCode = await main(process.argv.slice(2));
