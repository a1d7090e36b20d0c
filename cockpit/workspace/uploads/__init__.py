"""Loading a book in the browser: what was ordered, how it was read, and what is kept for next month."""
