# conda env create -f environment.yml; conda activate nmesolve; make reproduce PYTHON=python
name: nmesolve
channels:
  - conda-forge
dependencies:
  - python=3.11
  - make
  - pip
  - pip:
      - build==1.6.1
      - distributed==2026.11.0
      - filelock==4.7.0
      - h5py==3.16.0
      - hypothesis==6.177.1
      - ipykernel==7.4.0
      - jupyterlab==4.7.0
      - latex2mathml==3.81.1
      - matplotlib==3.11.2
      - mpmath==1.3.0
      - mypy==2.5.0
      - nbconvert==7.18.0
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==3.1.2
      - papermill==2.7.0
      - pytest==9.2.0
      - ruff==0.17.8
      - scipy==1.17.1
      - threadpoolctl==3.8.0
