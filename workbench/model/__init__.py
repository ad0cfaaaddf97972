"""Plants, regions, expressions, realizations and responses."""
