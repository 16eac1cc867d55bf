# `tools/test manual` builds the site into build-manual/.
site_name: navereg
site_description: Certified ridge, lasso and elastic-net regression, with beliefs about the coefficients
site_dir: build-manual
use_directory_urls: false
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.tabs, navigation.footer, content.code.copy, search.highlight]
extra_css: [site.css]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}
hooks: [tools/manual/hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            # The docstrings are completed when the package is imported.
            force_inspection: true
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 1
            show_root_heading: true
            show_bases: false
            show_source: false

nav:
  - Start:
      - What navereg is: index.md
      - Installing: install.md
      - A first model: start.md
      - Coming from glmnet: glmnet.md
  - Jobs:
      - jobs/tariff.md
      - jobs/marketing-mix.md
      - jobs/scorecard.md
      - tutorial.md
  - Concepts:
      - glossary.md
      - beliefs.md
      - model.md
      - selection.md
      - formulas.md
      - effects.md
      - report.md
      - responses.md
      - relations.md
      - large-data.md
  - Reference:
      - command-line.md
      - python.md
      - r.md
      - C++: cpp.md
      - reading-files.md
      - model-files.md
      - datasets.md
      - headers.md
  - Internals:
      - method.md
      - The equations of relations and groups: coupled.md
      - The NAVE solver: nave.md
      - paper.md
      - benchmarks.md
      - architecture.md
      - development.md
