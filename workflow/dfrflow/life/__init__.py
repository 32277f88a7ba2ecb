"""Life data: likelihood, fits, bounds, selection and normalisation to use conditions."""
