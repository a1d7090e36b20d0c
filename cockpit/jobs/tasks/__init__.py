"""A file for each kind of job, with a `TASK`."""
