description: Units that went into service. A Nevada chart adds one column of returns for each period, headed by its date.
columns:
  date:
    description: When they were shipped. A month alone stands for its first day.
    also: [ship date, shipment date, date shipped, shipped on, month, period]
    type: float64
  count:
    description: How many; 1 without the column.
    also: [qty, quantity, units, n, shipped, number shipped, units shipped, qty shipped, volume]
    type: float64
    checks:
      - {whole: true, problem: a count is a whole number, fix: correct the value}
      - {le: 1.0e+12, problem: this count is impossibly large, fix: correct the value}
      - {ge: 0, problem: a count cannot be negative, fix: correct the value}
