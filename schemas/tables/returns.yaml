description: Units that failed in service. A file with only its header means that none has.
columns:
  date:
    description: When they came back.
    also: [return date, returned on, date returned, failure date]
    type: float64
  shipped:
    description: The date of their shipment.
    also: [ship date, shipment date, date shipped, shipped on]
    type: float64
  count:
    description: How many; 1 without the column.
    also: [qty, quantity, units, n, returns, failures, units returned, qty returned]
    type: float64
    checks:
      - {whole: true, problem: a count is a whole number, fix: correct the value}
      - {le: 1.0e+12, problem: this count is impossibly large, fix: correct the value}
      - {ge: 0, problem: a count cannot be negative, fix: correct the value}
rows:
  - column: date
    never: date < shipped
    problem: the unit came back before it was shipped
    fix: correct one of the dates
