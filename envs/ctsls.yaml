# ctsls and its dependencies, for conda. In a clone: conda env create --file envs/ctsls.yaml
name: ctsls
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python >=3.11
  - charset-normalizer >=3.3
  - cyvcf2 >=0.31.1
  - jinja2 >=3.1
  - matplotlib-base >=3.9
  - numpy >=2.0
  - pandas >=2.2
  - pyarrow >=17
  - pydantic >=2.8
  - pygments >=2.15
  - pyreadstat >=1.2
  - python-calamine >=0.3
  - pyyaml >=6
  - scikit-misc >=0.5
  - scipy >=1.13
  - snakemake-minimal >=9.13.5,<10
  - threadpoolctl >=3.5
  - tqdm >=4.66
  - pip
  - pip:
      - bgen>=1.9
      - pgenlib>=0.91
      # ctsls itself: conda runs pip in the folder of this file.
      - ..
