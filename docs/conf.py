"""The manual as a site: sphinx-build -W -q docs build/site

The pages are plain Markdown. The menu and the API entries are added while the site is built.
"""

import re
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))
sys.path.insert(0, str(Path(__file__).parent))

import api_pages

import allocate

DOCS = Path(__file__).resolve().parent

project = "allocate"
release = allocate.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
source_suffix = {".md": "markdown"}
myst_heading_anchors = 6
smartquotes = False  # they would turn --make into a dash
suppress_warnings = ["misc.highlighting_failure", "myst.header"]
highlight_language = "none"

html_theme = "furo"
html_title = f"allocate {release}"
html_show_copyright = False
html_copy_source = False

default_role = "code"
add_module_names = False
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
napoleon_attr_annotations = False
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style"), ("Contains", "params_style")]
maximum_signature_line_length = 80
toc_object_entries_show_parents = "hide"


def menu(index, pages):
    """A part for each heading of the index, with the pages that it links; then all the others."""
    left = sorted(pages - {"index"})
    for heading, text in re.findall(r"(?ms)^## (.*?)$(.*?)(?=^## |\Z)", index):
        linked = dict.fromkeys(re.findall(r"\]\(([^)#]+)\.md", text))
        yield heading, [page for page in linked if page in left]
        left = [page for page in left if page not in linked]
    yield "More", left


def without_outside_links(text, folder):
    """A link to a page or a folder outside the site becomes its text. Other files are downloads."""

    def kept(link):
        target = (folder / link[2]).resolve()
        outside = target.suffix == ".md" and not target.is_relative_to(DOCS)
        return link[1] if target.exists() and (outside or target.is_dir()) else link[0]

    return re.sub(r"\[([^]]*)\]\((\.\./[^)#]*)[^)]*\)", kept, text)


def complete_page(app, page, source):
    """Add the menu to the index, and the entries to an API page."""
    source[0] = without_outside_links(source[0], (DOCS / page).parent)
    if page == "index":
        for caption, pages in menu(source[0], app.env.found_docs):
            lines = ["```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```"]
            source[0] += "\n".join(["", *lines, ""]) * bool(pages)
    elif page in api_pages.PAGES:
        source[0] += api_pages.entries(page)


def setup(app):
    app.connect("env-get-outdated", lambda *_: ["index", *api_pages.PAGES])
    app.connect("source-read", complete_page)
    app.connect("autodoc-process-docstring", api_pages.complete_docstring, priority=400)
    app.connect("autodoc-process-signature", api_pages.without_class_signature)
