"""Planning tests, and setting them against a qualification plan."""
