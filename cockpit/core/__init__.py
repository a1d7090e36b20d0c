"""Book and Parameters, and the Run that is computed from them."""
