"""What changed between two runs, and the key figures over time."""
