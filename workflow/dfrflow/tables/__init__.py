"""Files, as laboratories save them, to validated frames and an account of all that they held. `reader` has the line."""
