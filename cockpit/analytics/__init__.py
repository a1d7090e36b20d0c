"""A stored run, cached; answers every question that a page, report or command asks."""
