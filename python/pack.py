"""Makes a wheel of a `lockwright` binary that runs on this machine, and prints the wheel's path.

The binary is one of the wheel's scripts, so the command starts no Python.
https://packaging.python.org/en/latest/specifications/binary-distribution-format/
"""

from __future__ import annotations

import argparse
import base64
import hashlib
import platform
import re
import stat
import subprocess
import sys
import zipfile
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parent.parent
# Rust's own minimums: https://doc.rust-lang.org/rustc/platform-support/apple-darwin.html
OLDEST_MACOS = {"x86_64": "10_12", "arm64": "11_0"}
DESCRIPTION = """\
Lockwright reads the lockfiles of npm, pnpm, Yarn, Bun and Deno into one exact graph, and works on it.
This package installs the command `lockwright`; start with `lockwright --help`.
"""


def platform_tag(binary: bytes) -> str:
    """The oldest system that the binary runs on. On Linux, its own symbols tell."""
    cpu = platform.machine().lower()
    if sys.platform == "win32":
        return f"win_{cpu}"
    if sys.platform == "darwin":
        return f"macosx_{OLDEST_MACOS[cpu]}_{cpu}"
    minors = [int(minor) for minor in re.findall(rb"\0GLIBC_2\.(\d+)", binary)]
    if minors:
        return f"manylinux_2_{max(minors)}_{cpu}"
    # A static binary also serves systems whose glibc is too old for the other wheel.
    return f"manylinux_2_17_{cpu}.musllinux_1_1_{cpu}"


def fields(*pairs: tuple[str, str]) -> bytes:
    return "".join(f"{key}: {value}\n" for key, value in pairs).encode()


def metadata_files(version: str, tag: str) -> dict[str, bytes]:
    licenses = sorted(REPOSITORY.glob("LICENSE*"))
    metadata = fields(
        ("Metadata-Version", "2.4"),
        ("Name", "lockwright"),
        ("Version", version),
        ("Summary", "List, explain, scan, prune, convert, diff, check and audit any JavaScript lockfile"),
        ("License-Expression", "MIT OR Apache-2.0"),
        *(("License-File", file.name) for file in licenses),
        ("Requires-Python", ">=3.8"),
        ("Description-Content-Type", "text/markdown"),
    )
    wheel = fields(
        ("Wheel-Version", "1.0"),
        ("Generator", "lockwright"),
        ("Root-Is-Purelib", "false"),
        *(("Tag", f"py3-none-{system}") for system in tag.split(".")),
    )
    texts = {f"licenses/{file.name}": file.read_bytes() for file in licenses}
    return {"METADATA": metadata + b"\n" + DESCRIPTION.encode(), "WHEEL": wheel, **texts}


def record_line(path: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
    return f"{path},sha256={digest},{len(content)}\n"


def pack(binary: Path, out: Path) -> Path:
    version = subprocess.check_output([binary.resolve(), "--version"], text=True).split()[1]
    content = binary.read_bytes()
    stem, tag = f"lockwright-{version}", platform_tag(content)
    script = f"{stem}.data/scripts/lockwright{binary.suffix}"
    sources = sorted(file for file in (REPOSITORY / "python/lockwright").iterdir() if file.is_file())
    files = {f"lockwright/{file.name}": file.read_bytes() for file in sources}
    files[script] = content
    files.update({f"{stem}.dist-info/{path}": text for path, text in metadata_files(version, tag).items()})
    record = f"{stem}.dist-info/RECORD"
    files[record] = ("".join(record_line(*file) for file in files.items()) + f"{record},,\n").encode()

    out.mkdir(parents=True, exist_ok=True)
    wheel = out / f"{stem}-py3-none-{tag}.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        for path, data in files.items():
            # Its time stays at the default, so that the same binary gives the same wheel.
            entry = zipfile.ZipInfo(path)
            entry.external_attr = (stat.S_IFREG | (0o755 if path == script else 0o644)) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return wheel


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Makes a wheel of a lockwright binary.")
    parser.add_argument("--binary", type=Path, default=REPOSITORY / "target/dist/lockwright")
    parser.add_argument("--out", type=Path, required=True, help="the folder to write the wheel to")
    arguments = parser.parse_args()
    print(pack(arguments.binary, arguments.out))
