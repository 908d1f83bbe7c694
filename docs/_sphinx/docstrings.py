"""A Sphinx extension that makes the API's pages from docstrings that are written for `help()`.

Those are plain text. Code is in single backticks, and a formula or a listing is only indented.
"""

import inspect
import re
from typing import Any

from docutils import nodes
from gnuradio import secprec
from sphinx import addnodes
from sphinx.application import Sphinx

_PUBLIC = set(dir(secprec)) - {"__version__"}
# GNU Radio calls these, and users do not.
_GATEWAY = re.compile(r"(general_)?work|forecast|start|stop|to_basic_block|handle_\w+")
_INDENTED_BLOCK = re.compile(r"((?<=\n\n)(?: {4}.*\n+)+)")


def _as_restructured_text(
    app: Sphinx, kind: str, name: str, owner: Any, options: Any, lines: list[str]
) -> None:
    parts = _INDENTED_BLOCK.split("\n".join(lines) + "\n")
    parts[0::2] = map(_prose, parts[0::2])
    parts[1::2] = (f"::\n\n{block}" for block in parts[1::2])
    lines[:] = "".join(parts).splitlines()


def _prose(text: str) -> str:
    # In a formula, | and * are no markup.
    text = re.sub(r"(`[^`]*`)|([|*])", lambda found: found[1] or f"\\{found[2]}", text)
    return re.sub(r"docs/([\w-]+)\.md", r":doc:`/\1`", text)


def _is_skipped(app: Sphinx, kind: str, name: str, member: Any, skip: bool, options: Any) -> bool:
    """Only our own methods and properties are listed. Fields are already among the options."""
    function = member.fget if isinstance(member, property) else member
    if skip or not inspect.isroutine(function) or _GATEWAY.fullmatch(name):
        return True
    return "secprec" not in str(getattr(function, "__module__", None))


def _link_public_names(app: Sphinx, document: nodes.document) -> None:
    """Code that is just a public class's or function's name leads to its page."""
    for code in [*document.findall(nodes.literal)]:
        name = code.astext().removeprefix("secprec.")
        is_linked = isinstance(code.parent, nodes.reference | addnodes.pending_xref | nodes.title)
        if name in _PUBLIC and not is_linked:
            link = addnodes.pending_xref(
                "", refdomain="py", reftype="obj", reftarget=f"gnuradio.secprec.{name}"
            )
            code.replace_self(link)
            link += code


def setup(app: Sphinx) -> dict[str, bool]:
    # Before Napoleon, which reads `Args:`.
    app.connect("autodoc-process-docstring", _as_restructured_text, priority=400)
    app.connect("autodoc-skip-member", _is_skipped)
    app.connect("doctree-read", _link_public_names)
    return {"parallel_read_safe": True}
