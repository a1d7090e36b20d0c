"""One firm: structural, intensity and CDS models.

For a survey see Cremers and Walzner (2009), Modellierung des Kreditrisikos im Einwertpapierfall.
"""
