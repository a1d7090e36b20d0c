"""PowerPoint, PDF and Excel."""

FORMATS = {"pptx": "PowerPoint", "pdf": "PDF", "xlsx": "Excel"}
