# conda env create -f environment.yml && conda activate cs-explorer && cs-explorer
# The bounds are those of pyproject.toml; tests/test_packaging.py keeps the two in step.
name: cs-explorer
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.13  # before 3.13, pip would replace cvxopt on a Mac
  - bokeh>=3.9
  - cloudpickle>=3
  - cvxopt>=1.3.2
  - ducc0>=0.38
  - h5py>=3.11
  - holoviews>=1.23
  - imagecodecs>=2026.3.6
  - latex2mathml>=3.77
  - matplotlib-base>=3.8.4
  - nibabel>=5.2.1
  - numba>=0.60
  - numpy>=2
  - pandas>=2.2.2
  - panel>=1.9.4
  - param>=2.2
  - pillow>=10.3
  - pillow-heif>=0.18
  - pydicom>=3
  - pywavelets>=1.6
  - scikit-image>=0.24
  - scipy>=1.13
  - threadpoolctl>=3.5
  - tifffile>=2026.3.3
  - tqdm>=4.66
  - pip
  - pip:
      - --editable .  # and curvelets, which is pure Python
