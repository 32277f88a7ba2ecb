usage:
  mandatory-flags:
    desc: Install the dfrflow package beside Snakemake first, as the README says. The rules bring no environments.
    flags: --force-use-threads
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true
