site_name: Quadrennium
site_description: A warehouse for critical illness experience investigations
strict: true
exclude_docs: "*.py*"

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  icon:
    logo: material/chart-bell-curve-cumulative
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

extra:
  polyfills: [javascripts/iframe-worker.js]

plugins:
  - offline
  - search
  - mkdocstrings:
      handlers:
        python:
          # `make site` puts a copy here, since the source folders are not laid out as the package is.
          paths: [build/package]
          options:
            extensions: [docs/fence_examples.py]
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            show_signature_annotations: true
            separate_signature: true
            merge_init_into_class: true

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

nav:
  - Start here: index.md
  - Tutorials:
      - tutorials/two-offices.md
      - tutorials/one-insurer.md
  - How-to guides:
      - how-to/runbook.md
      - how-to/sql.md
      - how-to/own-work.md
      - how-to/dagster.md
      - how-to/cluster.md
      - how-to/upgrade.md
  - Methods:
      - methods/exposure.md
      - methods/delays.md
      - methods/unsettled-claims.md
      - methods/open-claims.md
      - methods/results.md
      - methods/basis.md
      - methods/glm.md
      - methods/graduation.md
      - methods/simulator.md
      - methods/validation.md
  - Reference:
      - reference/glossary.md
      - reference/workspace.md
      - reference/settings.md
      - reference/input.md
      - reference/insurer-files.md
      - reference/checks.md
      - reference/reports.md
      - Data dictionary: reference/marts.md
      - reference/python.md
      - reference/performance.md
      - reference/architecture.md
