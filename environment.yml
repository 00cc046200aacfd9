name: qnute
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - matplotlib>=3.9
  - numpy>=2.2
  - openpyxl>=3.1
  - pandas>=2.2
  - plotly>=6
  - pyarrow>=18
  - pydantic>=2.9
  - pyyaml>=6
  - qiskit>=2.6
  - qiskit-aer>=0.18
  - scipy>=1.14
  - snakemake>=9.27
  - qiskit-ibm-runtime>=0.52
  - snakemake-executor-plugin-slurm>=2.8
