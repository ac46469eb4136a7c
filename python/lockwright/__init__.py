"""Finds the `lockwright` command that was installed with this package."""

from __future__ import annotations

import sys
from importlib import metadata
from pathlib import Path

__all__ = ["find_lockwright_bin"]


def find_lockwright_bin() -> str:
    """The binary's path, whether or not its folder is on the `PATH`."""
    name = "lockwright.exe" if sys.platform == "win32" else "lockwright"
    site = Path(__file__).parent.parent
    # `pip install --target` moves the scripts to `bin` after it has recorded where they are.
    candidates = [site / "bin" / name]
    for distribution in metadata.distributions(name="lockwright", path=[str(site)]):
        candidates += [site / file for file in distribution.files or [] if file.name == name]
    for path in candidates:
        if path.is_file():
            return str(path.resolve())
    raise FileNotFoundError(f"`{name}` is missing from the install in {site}; install `lockwright` again")
