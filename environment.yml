# conda env create -f environment.yml && conda activate cs-explorer && cs-explorer
name: cs-explorer
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --editable .
