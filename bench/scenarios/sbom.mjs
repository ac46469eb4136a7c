// `sbom` beside Syft, Trivy, OSV-Scanner and cdxgen, on the largest project of each format: no install, no network.
import * as fs from "node:fs";
import { join } from "node:path";
import { binary, condaPeer, duration, largest, measure, npmPeer, ratio, scratch, table } from "../harness.mjs";

/** @param {string} file */
function packagesIn(file) {
  /** @type {{ purl?: string }[]} */
  const components = fs.existsSync(file) ? (JSON.parse(fs.readFileSync(file, "utf8")).components ?? []) : [];
  return new Set(components.map(({ purl }) => purl).filter((purl) => /^pkg:(npm|jsr)\//.test(purl ?? ""))).size;
}

export default function () {
  const [syft, trivy, osvScanner] = ["syft=1.44.0", "trivy=0.70.0", "osv-scanner=2.2.2"].map(condaPeer);
  const cdxgen = join(npmPeer("@cyclonedx/cdxgen@12.8.9"), "node_modules/.bin/cdxgen");
  const rows = largest(["npm", "pnpm", "yarn-classic", "yarn-berry", "bun", "deno"]).map((project) => {
    const work = scratch("sbom");
    const dir = join(work, "project");
    fs.cpSync(project.dir, dir, { recursive: true });
    const output = (/** @type {string} */ name) => join(work, `${name}.json`);
    const offline = ["--offline-scan", "--skip-version-check", "--disable-telemetry", "--cache-backend", "memory"];
    const catalogers = ["--override-default-catalogers", "javascript-lock-cataloger"];
    const results = measure({
      ours: { command: [binary, "sbom", dir, "-o", output("ours")] },
      syft: {
        command: [syft, "scan", `dir:${dir}`, "--quiet", ...catalogers, "-o", `cyclonedx-json=${output("syft")}`],
        env: { SYFT_CHECK_FOR_APP_UPDATE: "false" },
        runs: 3,
      },
      trivy: {
        command: [trivy, "fs", "--quiet", ...offline, "--include-dev-deps", "--format", "cyclonedx", "--output", output("trivy"), dir],
        runs: 2,
      },
      osv: {
        // It ends with an error for want of a database, after it has written the packages.
        command: [osvScanner, "scan", "source", "--offline", "--no-ignore", "--all-packages", "--format", "cyclonedx-1-5", "--output", output("osv"), dir],
        exits: [0, 1, 127, 128],
        runs: 2,
      },
      cdxgen: {
        command: [cdxgen, "-t", "js", "--no-install-deps", "--no-babel", "--no-validate", "-o", output("cdxgen"), dir],
        env: { FETCH_LICENSE: "false" },
        exits: [0, 1],
        runs: 1,
      },
    });
    const count = packagesIn(output("ours"));
    const peers = Object.entries(results).slice(1).map(([name, { ms }]) => ({ ms, found: packagesIn(output(name)) }));
    // A peer that finds under a tenth of the packages has not read the lockfile.
    const readers = peers.filter(({ found }) => found * 10 >= count);
    const cells = peers.map((peer) => (readers.includes(peer) ? `${duration(peer.ms)} (${peer.found})` : "not read"));
    const lead = readers.length ? ratio(Math.min(...readers.map(({ ms }) => ms)), results.ours.ms) : "";
    return [project.name, `${duration(results.ours.ms)} (${count})`, ...cells, lead];
  });
  table("CycloneDX from a lockfile: time (packages found)", ["Project", "Lockwright", "Syft", "Trivy", "OSV-Scanner", "cdxgen", "Faster by"], rows);
}
