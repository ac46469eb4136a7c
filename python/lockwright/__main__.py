"""`python -m lockwright` runs the binary, and ends as it does."""

import os
import subprocess
import sys

from lockwright import find_lockwright_bin

if __name__ == "__main__":
    command = [find_lockwright_bin(), *sys.argv[1:]]
    # On Windows, `exec` would return to the shell before the command ends.
    if sys.platform == "win32":
        sys.exit(subprocess.run(command, check=False).returncode)
    os.execv(command[0], command)
