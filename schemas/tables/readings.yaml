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
  lot:
    description: The lot; by default the file's name without its extension.
    also: [lot id, lot no, lot number, batch]
