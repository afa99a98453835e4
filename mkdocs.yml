# `make docs` builds the manual into build/docs. A broken link or a docstring that does not match its function fails it.
site_name: batchsched
docs_dir: build/pages
site_dir: build/docs
use_directory_urls: false
strict: true
theme: readthedocs
exclude_docs: |
  __pycache__/
  /results/*/*/
  /results/*/runs.*
  /results/*/*.md
  !/results/*/report.md
not_in_nav: /results/
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
nav:
  - README.md
  - docs/planner.md
  - docs/shop-file.md
  - docs/plans.md
  - docs/page.md
  - docs/replanning.md
  - docs/methods.md
  - docs/bounds.md
  - docs/replication.md
  - docs/experiments.md
  - docs/reports.md
  - docs/formats.md
  - docs/api.md
  - docs/glossary.md
  - docs/benchmarks.md
  - docs/architecture.md
  - docs/adding-a-rule.md
  - CONTRIBUTING.md
plugins:
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            members_order: source
            merge_init_into_class: true
            filters: ["!^_"]
