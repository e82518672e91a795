# conda env create -f environment.yml; conda activate nmesolve; make reproduce PYTHON=python
name: nmesolve
channels:
  - conda-forge
dependencies:
  - python=3.11
  - make
  - pip
  - pip:
      - --constraint requirements.txt
      - --editable .[lab,dev]
