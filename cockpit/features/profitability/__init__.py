"""What the book earns on its capital."""
