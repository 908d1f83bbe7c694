"""Sphinx's settings for the manual, which `./run docs` builds."""

import logging
import os
import sys
from pathlib import Path

from gnuradio import secprec

sys.path.append(str(Path(__file__).parent / "_sphinx"))

project, release = "gr-secprec", secprec.__version__
extensions = [
    "myst_nb",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinxarg.ext",
    "sphinxcontrib.katex",
    "docstrings",
]
exclude_patterns = ["_sphinx", ".ipynb_checkpoints"]
templates_path = ["_sphinx/templates"]
highlight_language = "none"
# Otherwise the two hyphens of a flag become a dash.
smartquotes = False

myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 600
nb_merge_streams = True
# A library of the theme turns on all logging.
logging.getLogger("traitlets").setLevel(logging.WARNING)

add_module_names = False
default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
html_static_path = [
    "_sphinx/static",
    os.environ.get("SECPREC_KATEX", "/usr/share/javascript/katex"),
]
html_css_files = ["manual.css"]
katex_css_path = "katex.min.css"
