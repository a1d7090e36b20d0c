"""The Dash app. A callback reads its inputs, asks `analytics`, and returns components."""
