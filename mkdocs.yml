site_name: texinfer
site_description: Fit stochastic models to tissue, check the fit and simulate new tissue.
use_directory_urls: false # so that the site also opens from disk
theme:
  name: material
  font: false # no fonts from the network
  features: [content.code.copy, navigation.sections]
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            force_inspection: false
            heading_level: 3
            show_source: false
            show_root_toc_entry: false
            separate_signature: true
validation: { omitted_files: warn, unrecognized_links: warn, anchors: warn }
nav:
  - index.md
  - tutorial.md
  - Methods:
      - methods/breast.md
      - methods/points.md
      - methods/afbf.md
      - methods/fibers.md
      - methods/qib.md
      - methods/ultrasound.md
  - Working with it:
      - pipelines.md
      - batch.md
      - formats.md
      - record.md
      - python.md
  - Reference:
      - commands.md
      - api.md
      - glossary.md
      - references.md
      - figures.md
      - reconstruction-bias.md
      - architecture.md
