"""Runs `lockwright list` or `lockwright find` on Apache Spark, and writes the rows as Parquet.

    spark-submit lockwright_spark.py --paths PATHS --out DIR -- list --recursive
    spark-submit lockwright_spark.py --paths PATHS --out DIR -- find left-pad@1.3.0 --history

Each task feeds its share of the paths to one process of the binary. See docs/spark.md.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

from pyspark import Accumulator, SparkFiles, TaskContext
from pyspark.sql import SparkSession
from pyspark.sql import functions as sql

PLACE = "project string, lockfile string, manager string"
ERROR = "error_code string, error string"
SCHEMAS = {
    "list": f"""{PLACE}, name string, version string, source string, purl string, integrity string,
        resolved string, scopes array<string>, direct boolean, {ERROR}""",
    "find": f"""{PLACE}, name string, version string, source string, workspace string, scope string,
        path array<string>, branch string, first_commit string, first_date string, last_commit string,
        last_date string, removed_commit string, removed_date string, status string, found_in string,
        file string, range string, locations array<string>, {ERROR}""",
}

NO_PROJECT = "warning: no project was found"

# Few enough that a slow repository holds up little else, and enough to outweigh the cost of a task.
PATHS_PER_PARTITION = 200


def locate(binary: str) -> str:
    """The copy that `spark-submit --files` shipped, if there is one."""
    shipped = Path(SparkFiles.get(binary))
    return str(shipped) if shipped.is_file() else binary


def run_partition(
    binary: str, arguments: list[str], shares_with_projects: Accumulator[int], paths: Iterable[str]
) -> Iterator[str]:
    """Yields one line of JSON for each row. A broken project is a row; any other failure fails the task."""
    task = TaskContext.get()
    jobs = str(task.cpus() if task else 1)
    flags = ["--files-from", "-", "--format", "ndjson", "--ignore-errors", "--jobs", jobs]
    # Files, since a second and a third pipe could fill up while this thread reads the first.
    with tempfile.TemporaryFile() as listing, tempfile.TemporaryFile() as diagnostics:
        listing.writelines(f"{path}\n".encode() for path in paths)
        listing.seek(0)
        command = [locate(binary), *arguments, *flags]
        with subprocess.Popen(command, stdin=listing, stdout=subprocess.PIPE, stderr=diagnostics) as process:
            yield from (line.decode() for line in process.stdout or ())
        diagnostics.seek(0)
        said = diagnostics.read().decode(errors="replace")
    sys.stderr.write(said)
    if process.returncode != 0:
        raise RuntimeError(f"lockwright exited with {process.returncode}: {said[-2000:]}")
    shares_with_projects.add(NO_PROJECT not in said.splitlines())


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description="Runs `lockwright list` or `lockwright find` on Spark.")
    parser.add_argument("--paths", required=True, help="a text file with one absolute path on each line")
    parser.add_argument("--out", required=True, help="the folder to write, which must not exist")
    parser.add_argument("--binary", default="lockwright", help="the binary, as the executors find it")
    parser.add_argument("--partitions", type=int, help="how many tasks to split the paths into")
    parser.add_argument("--ignore-errors", action="store_true", help="exit 0 even if projects are broken")
    parser.add_argument("command", choices=SCHEMAS)
    parser.add_argument("arguments", nargs=argparse.REMAINDER, help="the command's own arguments")
    return parser.parse_args()


def main() -> int:
    options = parse_arguments()
    spark = SparkSession.builder.appName(f"lockwright {options.command}").getOrCreate()
    paths = spark.read.text(options.paths).where(sql.col("value") != "")
    count = paths.count()
    if count == 0:
        print(f"error: {options.paths} names no path", file=sys.stderr)
        return 2
    partitions = options.partitions or max(
        spark.sparkContext.defaultParallelism, count // PATHS_PER_PARTITION
    )
    shares = paths.repartition(min(partitions, count)).rdd.map(lambda row: row.value)
    shares_with_projects = spark.sparkContext.accumulator(0)
    arguments = [options.command, *options.arguments]
    lines = shares.mapPartitions(partial(run_partition, options.binary, arguments, shares_with_projects))
    spark.read.json(lines, schema=SCHEMAS[options.command], mode="FAILFAST").write.parquet(options.out)

    rows, errors = spark.read.parquet(options.out).select(sql.count("name"), sql.count("error")).collect()[0]
    print(f"{rows} rows and {errors} error rows from {count} paths")
    if shares_with_projects.value == 0:
        print("error: the executors found no project at these paths", file=sys.stderr)
        return 2
    return 2 if errors and not options.ignore_errors else 0


if __name__ == "__main__":
    sys.exit(main())
