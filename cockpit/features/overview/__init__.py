"""A run's headline figures, and what stands out in it."""
