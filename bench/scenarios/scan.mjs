// `scan` beside Syft on a real install of more than 1,000 packages, as a folder and as an image. It needs `tar`.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { join } from "node:path";
import { binary, condaPeer, duration, measure, megabytes, peer, prepare, ratio, scratch, table } from "../harness.mjs";

const DEPENDENCIES = { "react-scripts": "5.0.1", react: "18.3.1", "react-dom": "18.3.1", express: "4.21.2" };

/** @param {string} folder */
function install(folder) {
  const app = join(folder, "app");
  fs.mkdirSync(join(app, "src"), { recursive: true });
  fs.writeFileSync(join(app, "package.json"), JSON.stringify({ name: "app", version: "1.0.0", dependencies: DEPENDENCIES }));
  prepare(["npm", "install", "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"], app);
  // Real sources for the import scan.
  fs.cpSync(join(app, "node_modules/eslint/lib/rules"), join(app, "src"), { recursive: true });
  prepare(["tar", "-czf", "layer.tar.gz", "app"], folder);
  const layer = execFileSync("gzip", ["-dc", "layer.tar.gz"], { cwd: folder, maxBuffer: 2 ** 30 });
  const rootfs = { type: "layers", diff_ids: [`sha256:${createHash("sha256").update(layer).digest("hex")}`] };
  fs.writeFileSync(join(folder, "config.json"), JSON.stringify({ os: "linux", architecture: "amd64", rootfs }));
  const manifest = [{ Config: "config.json", RepoTags: ["app:1"], Layers: ["layer.tar.gz"] }];
  fs.writeFileSync(join(folder, "manifest.json"), JSON.stringify(manifest));
  prepare(["tar", "-cf", "image.tar", "manifest.json", "config.json", "layer.tar.gz"], folder);
}

export default function () {
  const syft = condaPeer("syft=1.44.0");
  const input = peer("scan-input", install);
  const metricsFile = join(scratch("scan"), "metrics.json");
  /** @type {string[][]} */
  const steps = [];
  const rows = [["folder", "dir", "app"], ["image", "docker-archive", "image.tar"]].map(([name, scheme, file]) => {
    const path = join(input, file);
    const catalogers = ["--override-default-catalogers", "javascript-package-cataloger"];
    const { ours, theirs } = measure({
      ours: { command: [binary, "scan", path, "--format", "cyclonedx", "--metrics", metricsFile] },
      theirs: {
        command: [syft, "scan", `${scheme}:${path}`, "--quiet", ...catalogers, "-o", "cyclonedx-json"],
        env: { SYFT_CHECK_FOR_APP_UPDATE: "false" },
        runs: 2,
      },
    });
    const { seconds, counts } = JSON.parse(fs.readFileSync(metricsFile, "utf8"));
    if (counts.installed < 1000) throw new Error(`the scan found only ${counts.installed} packages`);
    const times = ["image", "discovery", "packages", "graph", "imports"].map((step) => duration(seconds[step] * 1000));
    steps.push([name, ...times, `${counts.importFilesScanned} (${megabytes(counts.importBytesScanned)})`]);
    const cells = [ours, theirs].flatMap(({ ms, peakBytes }) => [duration(ms), megabytes(peakBytes)]);
    return [name, counts.installed, ...cells, ratio(theirs.ms, ours.ms)];
  });
  table("Scan of an installed tree", ["Input", "Packages", "Lockwright", "Memory", "Syft", "Memory", "Faster by"], rows);
  const header = ["Input", "Image", "Discovery", "Packages", "Graph", "Imports", "Source files"];
  table("Steps of the last scan, from `--metrics`", header, steps);
}
