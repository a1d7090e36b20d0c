"""One firm: structural, intensity and CDS models."""
