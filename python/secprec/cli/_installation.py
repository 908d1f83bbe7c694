"""Where this copy's files are, and where GNU Radio's are."""

import os
import shutil
import sys
from pathlib import Path

from .. import _core

PACKAGE = Path(_core.__file__).parent
BLOCK_DEFINITIONS = PACKAGE / "_grc"
EXAMPLES = PACKAGE / "_examples"


def find_companion() -> tuple[Path, str] | None:
    """GRC's script, and the interpreter that it starts with by itself."""
    folders = [Path(sys.base_prefix, "bin"), *map(Path, os.get_exec_path())]
    for folder in folders:
        script = folder / "gnuradio-companion"
        if script.is_file():
            with script.open(errors="replace") as file:
                words = file.readline().removeprefix("#!").split()
            # A shell wrapper is passed over for the script that it starts.
            if words and "python" in words[-1]:
                return script, shutil.which(words[-1]) or words[-1]
    return None
