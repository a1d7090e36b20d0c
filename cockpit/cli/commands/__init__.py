"""A file for each command, with a `COMMAND`. Each imports its heavy parts when it runs."""
