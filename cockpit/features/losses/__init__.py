"""The loss distribution of a run, and how much of it is a choice of method or model."""
