title: Comparing samples of positive definite matrices
author: The wishart_theory contributors
copyright: "2026"

# The Pages workflow supplies the repository's address. To publish the book in another way, put the
# address in `url`: that turns on the Binder button and the link to the source.
repository:
  url: ""
  branch: main

only_build_toc_files: true
exclude_patterns: [".*", _build, build, course, dist, venv]

execute:
  # book/_ext/execution.py runs every chapter in every build, before Sphinx reads it.
  execute_notebooks: "off"
  stderr_output: warn

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: wishart_theory.tex

sphinx:
  local_extensions:
    book._ext: .
  recursive_update: true
  config:
    # Listed in full, to leave out Thebe, which would load code from another site.
    extensions:
      - jupyter_book
      - myst_nb
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_external_toc
      - sphinx-mathjax-offline
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - book._ext
    language: en
    include_patterns: [book/*.md, book/*.ipynb, book/reference/*.md]
    myst_heading_anchors: 3
    nb_merge_streams: true
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    numfig_format: {figure: Figure %s}
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_use_param: false
    napoleon_use_rtype: false
    napoleon_custom_sections: [[Attributes, params_style]]
    copybutton_exclude: .linenos, .gp, .go
    # Without `noundefined`, an unknown macro is an error that the browser test can see.
    mathjax3_config:
      tex: {packages: {"[-]": [noundefined]}}
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_theme_options:
      navbar_persistent: []
      use_fullscreen_button: false
    latex_domain_indices: false
    latex_use_xindy: false
    latex_elements:
      papersize: a4paper
      pointsize: 11pt
      extraclassoptions: oneside
      figure_align: H
      fncychap: ""
      makeindex: ""
      printindex: ""
      fvset: \fvset{fontsize=\footnotesize}
      tableofcontents: \renewcommand{\contentsname}{Contents}\sphinxtableofcontents
      preamble: \usepackage{wishartbook}
      sphinxsetup: hmargin=2.4cm, vmargin=2.6cm, verbatimforcewraps, verbatimmaxoverfull=0
