usage:
  mandatory-flags:
    desc: The qnute package must be installed beside Snakemake. A study given with --configfile stands alone.
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true
