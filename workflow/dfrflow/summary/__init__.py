"""The results as one document, and what changed between two of them."""
