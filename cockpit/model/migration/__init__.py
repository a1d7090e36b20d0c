"""Rating migration: the chain of ratings, loans revalued by rating, and the book simulated with both."""
