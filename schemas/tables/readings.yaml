description: A degradation test, one row for each unit and readout. Further columns are health indicators or stresses.
columns:
  serial:
    description: The unit's name.
    also: [serial no, serial number, sn, s n, dut, unit, device, id, sample]
  time:
    description: When the reading was taken.
    also: [t, hours, hrs, minutes, seconds, days, cycles, kilocycles, readout, test time]
    type: float64
    checks:
      - {ge: 0, problem: a time cannot be negative, fix: correct the value}
  status:
    description: "`failed` on the row at which a unit was found dead; otherwise empty or `suspended`."
  failed:
    description: Made from `status`.
    type: bool
    internal: true
  lot:
    description: The lot; by default the file's name without its extension.
    also: [lot id, lot no, lot number, batch]
rows:
  - column: time
    never: failed and time == 0
    problem: a failure at time 0 is dead on arrival, which is yield and not life
    fix: remove the unit
