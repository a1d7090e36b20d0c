"""PowerPoint, PDF and Excel."""
