site_name: nx_cosine_mm
site_description: Community detection that says how sure it is
exclude_docs: |
  *.py
  __pycache__/
nav:
  - Home: index.md
  - Using it:
      - tutorial.md
      - guide.md
      - hosts.md
      - diagnostics.md
  - The method:
      - models.md
      - search.md
      - inference.md
      - extensions.md
  - Measurements:
      - benchmarks.md
      - scaling.md
      - comparing.md
  - Look-up:
      - reference.md
      - inputs.md
      - glossary.md
      - bibliography.md
      - architecture.md
theme:
  name: readthedocs
  highlightjs: false
extra_css:
  - style.css
  - highlighting.css
validation:
  anchors: warn
  omitted_files: warn
hooks:
  - docs/hooks.py
markdown_extensions:
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
