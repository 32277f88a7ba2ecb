# Local runs. An output's path holds its key, so a missing output is the only reason to run a job.
rerun-triggers: [mtime]
scheduler: greedy
