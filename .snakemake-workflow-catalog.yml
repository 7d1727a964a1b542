usage:
  mandatory-flags:
    desc: "Install the ctsls package beside Snakemake first: the rules call it."
    flags: ""
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true
