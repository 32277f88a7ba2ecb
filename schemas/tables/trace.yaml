description: A history of stresses. Further columns are stresses.
columns:
  time:
    description: A number, or a time stamp such as `2026-06-30 14:00:00`. Steps may be uneven.
    also: [t, timestamp, date time, seconds, minutes, hours, zeit]
    type: float64
