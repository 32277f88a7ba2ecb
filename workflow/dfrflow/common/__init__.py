"""What every layer shares: errors, findings, units, formulas and records."""
