# The contract for a lot file. dfrflow builds a pandera schema from each file in this folder:
#   also      other headers that mean this column, in any case and spacing
#   type      the dtype after reading; a column without one is text, kept as typed
#   optional  whether a cell may be empty
#   checks    ge, gt, le or whole, with what to tell the user
#   rows      conditions across columns that must never hold
description: Life data, one row for each unit or group of equal units. Further columns are stresses or factors.
columns:
  time:
    description: When the unit failed or left the test.
    also: [t, hours, hrs, minutes, seconds, days, cycles, kilocycles, km, ttf, time to failure, time to fail, life,
           lifetime, failure time, test time, cycles to failure, hours to failure, hours on test, zeit, laufzeit,
           end, end time, time to, upper, right, state end time, time to f or s, time failed]
    type: float64
    checks:
      - {ge: 0, problem: a time cannot be negative, fix: correct the value}
      - {le: 1.0e+100, problem: this time is impossibly long, fix: correct the value}
  status:
    description: "`failed` or `suspended`, or a plain synonym. Digits and true/false need the test's `status`."
    also: [state, event, result, outcome, censor, censoring, censored, censoring code, failed, state f or s, f s, f c,
           pass fail, cens, suspended, survived, zustand, ergebnis]
  failed:
    description: Made from `status`.
    type: bool
    internal: true
  time_from:
    description: For a failure found at a readout, the readout before it; 0 for the first. Empty if the time is exact.
    also: [start, start time, from, lower, left, last inspected, last good]
    type: float64
    optional: true
    checks:
      - {ge: 0, problem: a time cannot be negative, fix: "write 0 for the first readout"}
  count:
    description: The units that the row stands for; 1 if empty.
    also: [counts, n, qty, quantity, units, freq, frequency, number in state, sample size, samples, ss, devices,
           number of units, units tested, no of units, pcs, pieces, anzahl, stück]
    type: float64
    checks:
      - {whole: true, problem: a count is a whole number, fix: correct the value}
      - {ge: 0, problem: a count cannot be negative, fix: correct the value}
      - {le: 1.0e+12, problem: this count is impossibly large, fix: correct the value}
  failures:
    description: For qualification results, how many of the row's `count` had failed by `time`. It replaces `status`.
    also: [fails, rejects, rej, number failed, no failed, qty failed, units failed, no of failures, number of failures]
  failure_mode:
    description: How the unit failed.
    also: [mode, fail mode, failure modes]
  lot:
    description: The lot; by default the file's name without its extension.
    also: [lot id, lot no, lot number, batch]
  serial:
    description: The unit's name.
    also: [serial no, serial number, sn, s n, dut]
  schedule:
    description: The name of the unit's step-stress schedule; empty for constant stress.
rows:
  - column: time
    never: failed and time == 0
    problem: a failure at time 0 is dead on arrival, which is yield and not life
    fix: remove the row; if it failed before the first readout, give that readout as time and 0 as time_from
  - column: time_from
    never: time_from > time
    problem: the interval ends before it starts
    fix: time_from is the last readout at which the unit was good, so it must be below time
