"""Failure rates: early life, handbook and vendor rates, and test plans."""
