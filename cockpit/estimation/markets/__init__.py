"""An equity index and a short rate together: the model, its fit and its paths."""
