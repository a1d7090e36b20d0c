"""A second opinion on one borrower: what is known of it, and what each model makes of that."""
