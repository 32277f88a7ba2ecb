# For `--configfile`, and for a workflow that is deployed from Snakemake's catalogue. README.md explains the keys.
study: config/examples/starter
out: results
