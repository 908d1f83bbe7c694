"""secprec examples"""

import argparse
import shutil
from pathlib import Path

from .._support.files import user_path
from ._installation import EXAMPLES


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        type=user_path,
        nargs="?",
        default=Path("secprec-examples"),
        metavar="FOLDER",
        help="(%(default)s)",
    )


def run(options: argparse.Namespace) -> int:
    options.folder.mkdir(parents=True, exist_ok=True)
    for example in sorted(EXAMPLES.iterdir()):
        is_generated = example.suffix == ".py" and example.with_suffix(".grc").exists()
        if example.suffix in (".grc", ".toml", ".csv", ".py") and not is_generated:
            copy = options.folder / example.name
            print(f"{copy} is kept as it is" if copy.exists() else shutil.copyfile(example, copy))
    return 0
