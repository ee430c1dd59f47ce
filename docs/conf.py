"""The settings of the manual's site, which `make docs` builds with Sphinx.

The repository's root is the source folder, so that the pages' links also work as plain Markdown.
"""

import re
import shutil
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

import baselines
import sdenv
import training

PACKAGES = sdenv, baselines, training
for package in PACKAGES:  # Most names are loaded only on use, and autodoc would miss them.
    vars(package).update({name: getattr(package, name) for name in package.__all__})

# NumPy's aliases would be spelt out over several lines.
SHORT_TYPES = {
    r"(~?[\w.]*_Buffer \| .*?_NestedSequence\[complex \| bytes \| str\])": "ArrayLike",
    r"~?[\w.]*ndarray\[tuple\[[\w.~]+, \.\.\.\], [\w.~]*dtype\[[\w.~]+\]\]": "ndarray",
}

NAVIGATION = {
    "Start here": [
        "docs/idea",
        "docs/train-an-agent",
        "docs/evaluate-baselines",
        "docs/try-a-rule",
        "examples/tutorial",
    ],
    "The problems": ["docs/problem", "docs/wider", "docs/flow", "docs/paper"],
    "Training": ["docs/agents", "docs/training", "docs/environment", "docs/features"],
    "Comparing": ["docs/methods", "docs/rules", "docs/benchmarking"],
    "Your data": ["docs/tables", "docs/formats"],
    "Looking up": ["docs/results", "docs/speed", "docs/reference"],
    "Development": [
        "CONTRIBUTING",
        "docs/architecture",
        "docs/insertion",
        "docs/wide-insertion",
        "docs/flow-insertion",
    ],
}

project = "sdenv"
release = sdenv.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**", "examples/**"]
exclude_patterns = [".*", "**/.*", "build", "results", "runs", "site"]

myst_heading_anchors = 3
smartquotes = False  # It would turn the -- of a flag into a dash.
nb_execution_mode = "off"  # The notebook is stored with its output, and a test runs it.

default_role = "literal"  # The docstrings mark code as Markdown does.
autodoc_default_options = {"members": True, "imported-members": True}
autodoc_member_order = "groupwise"
autodoc_inherit_docstrings = False
autodoc_typehints_format = "short"
autodoc_preserve_defaults = True
python_use_unqualified_type_names = True
maximum_signature_line_length = 80
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"sdenv {release}"
html_show_copyright = False
html_show_sourcelink = False
html_copy_source = False
html_static_path = ["style"]
html_css_files = ["manual.css"]


def add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """Append the site's navigation to the README, where it would be noise as plain Markdown."""
    if page == root_doc:
        for caption, pages in NAVIGATION.items():
            lines = ["```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"]
            source[0] += "\n" + "\n".join(lines) + "\n"


def shorten_types(*arguments: Any) -> tuple[str | None, ...]:
    """The last two arguments are a function's parameters and its return type."""
    texts = arguments[-2:]
    for pattern, name in SHORT_TYPES.items():
        texts = tuple(text and re.sub(pattern, name, text) for text in texts)
    return texts


def finish(app: Sphinx, error: Exception | None) -> None:
    """Make the README the front page, and check that the reference lacks no function or class."""
    if error is not None:
        return
    shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))
    reference = Path(app.outdir, "docs/reference.html").read_text("utf-8")
    for package in PACKAGES:
        for name in package.__all__:
            if not name.isupper() and f'id="{package.__name__}.{name}"' not in reference:
                raise LookupError(f"the reference lacks {package.__name__}.{name}")


def setup(app: Any) -> None:
    app.connect("source-read", add_navigation)
    app.connect("build-finished", finish)
    app.connect("autodoc-process-signature", shorten_types)
