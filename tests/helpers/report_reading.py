"""Reports read back, and a template such as a bank might have."""

import io
import shutil
import subprocess
import zipfile

import pytest
from pptx import Presentation


def slides_of(content):
    return list(Presentation(io.BytesIO(content)).slides)


def texts_on(slide):
    return [text.text for text in slide.element.iter("{*}t")]


def charts_on(slide):
    return [shape.chart for shape in slide.shapes if shape.has_chart]


def all_xml(content):
    """Every part of an Office file, and of the workbooks inside it."""
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        parts = {name: package.read(name) for name in package.namelist() if name.endswith((".xml", ".xlsx"))}
    return "".join(all_xml(part) if name.endswith(".xlsx") else part.decode() for name, part in parts.items())


def pdf_text(content, *options):
    if not shutil.which("pdftotext"):
        pytest.skip("Reading a PDF needs pdftotext; on Debian: apt-get install poppler-utils")
    return subprocess.run(
        ["pdftotext", *options, "-", "-"], input=content, capture_output=True, check=True
    ).stdout.decode()


def bank_potx():
    """4:3, with an orange accent and a slide of its own."""
    presentation, saved, template = Presentation(), io.BytesIO(), io.BytesIO()
    presentation.slides.add_slide(presentation.slide_layouts[0]).shapes.title.text = "Sample slide"
    presentation.save(saved)
    with zipfile.ZipFile(saved) as given, zipfile.ZipFile(template, "w") as copy:
        for name in given.namelist():
            part = given.read(name).replace(b"presentation.main+xml", b"template.main+xml")
            copy.writestr(name, part.replace(b"4F81BD", b"C05A00"))
    return template.getvalue()
