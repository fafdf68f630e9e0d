"""The `ranksplit` command: it replaces this process with the compiled program.

It lies outside the package `ranksplit`, so that the command does not wait for NumPy to load.
"""

import importlib.util
import os
import signal
import sys
from pathlib import Path
from typing import NoReturn

NOT_BUILT = (
    "ranksplit: this installation lacks the command, as its libraries were missing when pip "
    "compiled it; install them (on Debian: libstb-dev libisal-dev libjpeg-dev libminizip-dev "
    "libcjson-dev), and run pip again with --force-reinstall --no-cache-dir"
)


def main() -> NoReturn:
    package = importlib.util.find_spec("ranksplit")
    folders = (package and package.submodule_search_locations) or []
    # An editable installation has two: the sources, and what was compiled.
    programs = [path for folder in folders if (path := Path(folder, "ranksplit")).is_file()]
    if not programs:
        sys.exit(NOT_BUILT)
    # Python ignores these, and the program would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    try:
        os.execv(programs[0], ["ranksplit", *sys.argv[1:]])
    except OSError as error:
        sys.exit(
            f"ranksplit: cannot run '{programs[0]}': {error.strerror}; install the package with "
            "pip, on a file system that lets programs run"
        )
