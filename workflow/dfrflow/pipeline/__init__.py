"""What stands around the rules: the study split into their inputs, the ledgers of their jobs, and the results."""
