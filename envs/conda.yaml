# The pinned packages, with CmdStan as the Stan engine. From the repository's root:
#   conda env create -n bycatch -f envs/conda.yaml && conda run -n bycatch pip install --no-deps -e .
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - cmdstan=2.39
  - pip
  - pip:
      - -r requirements.txt
