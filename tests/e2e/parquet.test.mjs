// DuckDB reads the Parquet and the NDJSON of fleets, and the docs name their columns.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { binary, fleet, folderWith, output, python, repository, run } from "./projects.mjs";

const QUERY = `
import duckdb, json, sys
result = duckdb.connect(config={"autoinstall_known_extensions": False}).sql(sys.argv[1])
print(json.dumps([dict(zip(result.columns, row)) for row in result.fetchall()]))`;
const query = (cwd, sql) => JSON.parse(output(python, ["-c", QUERY, sql], { cwd }));

const docs = fs.readFileSync(join(repository, "docs/fleets.md"), "utf8");

for (const args of [
  ["list", "--recursive"],
  ["find", "glue"],
]) {
  test(`${args[0]}: both formats hold the rows of --json, in documented columns`, () => {
    const cwd = fleet();
    const rows = JSON.parse(run(binary, [...args, "--json"], { cwd }).stdout);
    assert.deepEqual([rows[0].error_code, rows.length], ["truncated", args[0] === "list" ? 14 : 10]);
    for (const format of ["parquet", "ndjson"]) {
      assert.equal(run(binary, [...args, "--format", format, "-o", `rows.${format}`], { cwd }).status, 2);
      assert.deepEqual(query(cwd, `from 'rows.${format}'`), rows);
    }
    for (const { column_name: name, column_type: type } of query(cwd, "describe from 'rows.parquet'")) {
      const documented = { VARCHAR: "text", "VARCHAR[]": "list of text", BOOLEAN: "boolean" }[type];
      assert.match(docs, new RegExp(`^\\|[^|]*\`${name}\`[^|]*\\| ${documented} \\|`, "m"));
    }
  });
}

test("no match is a table without rows", () => {
  const cwd = fleet();
  output(binary, ["find", "wax", "--in", "npm", "--format", "parquet", "-o", "rows.parquet"], { cwd });
  assert.deepEqual(query(cwd, "select count(name) as found from 'rows.parquet'"), [{ found: 0 }]);
});

test("rows keep their order across row groups", () => {
  const entries = Array.from({ length: 300 }, (_, number) => [`node_modules/p${number}`, { version: "1.0.0" }]);
  const lockfile = { lockfileVersion: 3, packages: { "": {}, ...Object.fromEntries(entries) } };
  // Every row repeats its project's path, so long paths fill a group with few rows.
  const names = Array.from({ length: 40 }, (_, number) => `${100 + number}${`/${"x".repeat(200)}`.repeat(10)}`);
  const cwd = folderWith(Object.fromEntries(names.map((name) => [`${name}/package-lock.json`, lockfile])));
  output(binary, ["list", "--recursive", "--format", "parquet", "-o", "rows.parquet"], { cwd });
  assert.ok(query(cwd, "select num_row_groups as count from parquet_file_metadata('rows.parquet')")[0].count > 1);
  const firsts = query(cwd, "select project from 'rows.parquet' where name = 'p0'");
  assert.deepEqual(
    firsts.map(({ project }) => project),
    names,
  );
});
