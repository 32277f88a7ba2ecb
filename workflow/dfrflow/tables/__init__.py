"""Files, as laboratories save them, to validated frames. One reader serves every table."""
