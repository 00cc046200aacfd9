"""Sphinx's settings for `make docs`. The sources are the clone's own pages, where they lie."""

from qnute import __version__

project = "qnute"
release = __version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "tools.site"]
root_doc = "README"
include_patterns = ["README.md", "config/README.md", "docs/*.md", "docs/*.rst"]
exclude_patterns = [".*", "build", "results", "site"]  # not worth searching

# Only the Markdown that GitHub also renders.
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 3

default_role = "code"  # docstrings mark names as Markdown does
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
maximum_signature_line_length = 100

html_theme = "furo"
html_title = f"qnute {release}"
html_math_renderer = "mathml"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
