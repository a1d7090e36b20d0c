"""The Dash app. A callback reads its inputs, asks a feature, and returns components."""
