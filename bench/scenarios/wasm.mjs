// Listing a large lockfile's packages with the WebAssembly package, against lockparse.
// LOCKWRIGHT_WASM names a folder that holds lockwright.wasm, instead of building that.
import { join, resolve } from "node:path";
import { layOutWasm } from "../../crates/node/pack.mjs";
import { duration, largest, megabytes, npmPeer, prepare, ratio, repository, run, scratch, table } from "../harness.mjs";

export default function wasm() {
  if (!process.env.LOCKWRIGHT_WASM) prepare(["scripts/build-wasm"]);
  const installed = scratch("wasm");
  layOutWasm(installed, resolve(process.env.LOCKWRIGHT_WASM ?? join(repository, "target/wasm")));
  const script = join(repository, "bench/node/wasm-against-lockparse.mjs");
  const rows = largest(["npm", "pnpm", "yarn-classic", "yarn-berry", "bun"]).map(({ name, format, lockfile, bytes }) => {
    const command = [process.execPath, script, format, lockfile, installed, npmPeer("lockparse@0.5.2")];
    const [ours, theirs] = JSON.parse(run({ command }).stdout);
    const ratios = ["median", "best", "first"].map((call) => ratio(theirs[call], ours[call]));
    return [`${name} (${megabytes(bytes)})`, duration(ours.median), duration(theirs.median), ...ratios];
  });
  table(
    "From a path to each package's name and version, in WebAssembly: CPU time",
    ["Project", "Lockwright", "`lockparse`", "Faster, median call", "Faster, best call", "Faster, first call"],
    rows,
  );
}
