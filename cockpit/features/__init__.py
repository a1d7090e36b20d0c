"""A folder for each question that users ask of a run, with its calculation, tables, charts and study."""
