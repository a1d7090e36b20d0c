"""The portfolio mathematics: arrays in, frozen results out."""
