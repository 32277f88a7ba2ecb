description: The failures of a growth test.
columns:
  time:
    description: The cumulative test time at the failure.
    also: [t, hours, hrs, cumulative time, cumulative hours, failure time]
    type: float64
    checks:
      - {gt: 0, problem: a failure needs a test time above zero, fix: correct the value}
  count:
    description: The failures at that time; 1 if empty.
    also: [failures]
    type: float64
    checks:
      - {whole: true, problem: a count is a whole number, fix: correct the value}
      - {le: 1.0e+12, problem: this count is impossibly large, fix: correct the value}
      - {ge: 1, problem: a count is at least 1, fix: remove the row}
