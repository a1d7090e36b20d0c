"""Values typed into forms and options."""
