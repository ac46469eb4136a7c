// Runs the Spark job on a local Spark, and holds its table against that of one machine. It needs Java.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { binary, fleet, folderWith, output, python, repository, run } from "../e2e/projects.mjs";

const READ = `
import duckdb, json, sys
result = duckdb.read_parquet(sys.argv[1]).order("all")
print(json.dumps({"columns": result.columns, "types": list(map(str, result.types)), "rows": result.fetchall()}))`;
const table = (files) => JSON.parse(output(python, ["-c", READ, files]));

const projects = fleet();
const paths = [...fs.readdirSync(projects), "missing"].map((name) => `${join(projects, name)}\n`).join("");

function submit(cwd, jobArgs) {
  const settings = ["--master", "local[2]", "--conf", "spark.ui.enabled=false", "--files", binary];
  const job = [join(repository, "spark/lockwright_spark.py"), "--paths", "paths.txt", "--out", "spark", ...jobArgs];
  const env = { ...process.env, SPARK_LOCAL_IP: "127.0.0.1", SPARK_LOCAL_HOSTNAME: "localhost", LC_ALL: "C.UTF-8" };
  env.PATH = `${dirname(python)}:${env.PATH}`;
  return run(join(dirname(python), "spark-submit"), [...settings, ...job], { cwd, env });
}

for (const [flags, command, exitCode, rows] of [
  [[], ["list", "--recursive"], 2, 15],
  [["--ignore-errors"], ["find", "glue@1", "--prod"], 0, 6],
]) {
  test(`${command.join(" ")} gives the table that one machine gives`, () => {
    const cwd = folderWith({ "paths.txt": paths });
    const { status, stderr } = submit(cwd, ["--partitions", "3", ...flags, "--", ...command]);
    assert.equal(status, exitCode, stderr);
    run(binary, [...command, "--files-from", "paths.txt", "--format", "parquet", "-o", "alone.parquet"], { cwd });
    const alone = table(join(cwd, "alone.parquet"));
    assert.equal(alone.rows.length, rows);
    assert.ok(fs.readdirSync(join(cwd, "spark")).filter((file) => file.endsWith(".parquet")).length > 1);
    assert.deepEqual(table(join(cwd, "spark/*.parquet")), alone);
  });
}

test("a command that is refused fails the job, with its reason", () => {
  const cwd = folderWith({ "paths.txt": paths });
  const { status, stdout, stderr } = submit(cwd, ["--", "find", "glue@latest"]);
  assert.notEqual(status, 0);
  assert.match(stdout + stderr, /lockwright exited with 2: .*latest/);
  assert.ok(!fs.existsSync(join(cwd, "spark/_SUCCESS")));
});

test("paths without any project are no clean result", () => {
  const { status, stdout, stderr } = submit(folderWith({ "paths.txt": folderWith() }), ["--", "find", "glue"]);
  assert.equal(status, 2);
  assert.match(stdout + stderr, /found no project/);
});
