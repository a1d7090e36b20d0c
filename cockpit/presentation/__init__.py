"""Tables, charts and measures, each described once for screen, slide, paper and terminal."""
