title: Scheduling Under Uncertainty
author: the suu contributors
copyright: "2026"

repository:
  # The one setting behind the Colab and Binder buttons: https://github.com/OWNER/NAME
  url: ""
  branch: main
  path_to_book: book

only_build_toc_files: true
exclude_patterns: [".*", _build]
bibtex_bibfiles: [refs.bib]

# Papermill executes the notebooks: the book's own cache would not see a change to the package.
execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

html:
  extra_footer: An independent companion to the paper, not the work of its authors.

sphinx:
  local_extensions:
    source_pages: tools
  recursive_update: true
  config:
    # In place of Jupyter Book's list, whose unused Thebe raises a script error on every page.
    extensions:
      - jupyter_book
      - myst_nb
      - source_pages
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx.ext.viewcode
      - sphinx-mathjax-offline
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_external_toc
      - sphinx_togglebutton
      - sphinxcontrib.bibtex
    autodoc_member_order: bysource
    autodoc_typehints: none
    default_role: code
    html_theme_options:
      navbar_persistent: []
    myst_heading_anchors: 3
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_param: false
    napoleon_use_rtype: false
    nb_merge_streams: true
    # "restarts" names both a statement and a chapter. The statement wins; chapters have a suffix.
    suppress_warnings: [myst.domains, myst.xref_ambiguous]
    # Types in docstrings are prose, such as "array of shape (m, n)".
    nitpick_ignore_regex: [["py:(class|exc|obj)", '(?!suu\.).*']]
