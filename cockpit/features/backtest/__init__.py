"""What the published runs show: defaults against their PDs, and how ratings moved."""
