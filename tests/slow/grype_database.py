"""grype_database.py GRYPE RECORDS: gives Grype a database of these OSV records, each of one `fixed` version.

Grype fills in the tables of its own release when it imports a database, so an empty one is imported first.
"""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from typing import Any

TIME = "2025-01-01 00:00:00+00:00"


def insert(database: sqlite3.Connection, table: str, **row: object) -> int | None:
    places = ", ".join("?" * len(row))
    return database.execute(f"insert into {table} ({', '.join(row)}) values ({places})", [*row.values()]).lastrowid


def add(database: sqlite3.Connection, record: dict[str, Any], packages: dict[str, int | None]) -> None:
    [affected] = record["affected"]
    name, fixed = affected["package"]["name"], affected["ranges"][0]["events"][1]["fixed"]
    if name not in packages:
        packages[name] = insert(database, "packages", ecosystem="npm", name=name)
    description = insert(database, "blobs", value=json.dumps({"id": record["id"]}))
    handle = insert(
        database, "vulnerability_handles", name=record["id"], status="active", provider_id="github", blob_id=description
    )
    ranges = [{"version": {"type": "semver", "constraint": f"<{fixed}"}, "fix": {"version": fixed, "state": "fixed"}}]
    blob = insert(database, "blobs", value=json.dumps({"ranges": ranges}))
    insert(database, "affected_package_handles", vulnerability_id=handle, package_id=packages[name], blob_id=blob)


def main(grype: str, records: str) -> None:
    with closing(sqlite3.connect("empty.db")) as database, database:
        database.execute("create table db_metadata (build_timestamp datetime, model int, revision int, addition int)")
        insert(database, "db_metadata", build_timestamp=TIME, model=6, revision=1, addition=0)
    subprocess.run([grype, "db", "import", "empty.db"], check=True)

    shutil.copy(Path(os.environ["GRYPE_DB_CACHE_DIR"], "6/vulnerability.db"), "filled.db")
    with closing(sqlite3.connect("filled.db")) as database, database:
        insert(database, "providers", id="github", date_captured=TIME)
        packages: dict[str, int | None] = {}
        for record in json.loads(Path(records).read_text(encoding="utf-8")):
            add(database, record, packages)
    subprocess.run([grype, "db", "import", "filled.db"], check=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
