"""What a run returns, and `--json` prints."""

import json
from typing import Any

from .._version import __version__

Result = dict[str, Any]


def envelope(kind: str, **content: Any) -> Result:
    """Of JSON's own types, so that a result in hand equals one that was saved and read again."""
    result = {"format": f"secprec-{kind}", "format_version": 1, "version": __version__, **content}
    return json.loads(json.dumps(result, allow_nan=False))
