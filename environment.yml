# For conda and Binder. It names no package, so it cannot drift from pyproject.toml.
name: suu
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint requirements.txt
      - --editable .[book]
