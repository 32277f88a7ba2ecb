description: A bill of materials. Rules may match any column, and one named like a stress gives that stress.
columns:
  ref:
    description: Designators, separated by commas or spaces, or as ranges such as `R1-R4`.
    also: [refs, reference, references, designator, designators, ref des, reference designator, reference designators]
  quantity:
    description: Checked against the number of designators. 0 means not fitted.
    also: [qty, qnty, quantity per pcb]
    type: float64
    optional: true
    checks:
      - {whole: true, problem: a quantity is a whole number, fix: correct the value}
      - {ge: 0, problem: a quantity cannot be negative, fix: correct the value}
  value:
    description: Such as `100nF` or `3R3`.
    also: [comment, val]
  part:
    description: The name of a part of the study, for rows that no rule matches.
  part_number:
    description: The maker's part number.
    also: [mpn, manufacturer part number]
  footprint:
    description: Helps to tell holes, fiducials and test points from parts.
  description:
    description: Helps likewise.
  block:
    description: The block, unless the rule gives one.
  dnp:
    description: Anything but empty, 0 or no marks the row as not fitted.
    also: [dnf, do not populate, do not place]
  fitted:
    description: "`no`, `0` or `Not Fitted` marks the row as not fitted."
    also: [populate, populated]
