"""What a study can name: laws, distributions, published models and handbook parts. Each is one entry here."""
