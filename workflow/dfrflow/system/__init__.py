"""From components to the system: roll-up, structure, survival with bounds, and goals."""
