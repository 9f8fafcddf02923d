"""A label in another script gets a font that has it, or a warning."""

from types import SimpleNamespace

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib.font_manager import fontManager

import paretolab

LABEL = "差分"


def font_for(text, path):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((500, 700))
    pen.lineTo((900, 0))
    pen.closePath()
    glyphs = dict.fromkeys([".notdef", "sign"], pen.glyph())
    font = FontBuilder(1000, isTTF=True)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap(dict.fromkeys(map(ord, text), "sign"))
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Triangles", "styleName": "Regular", "psName": "Triangles"})
    font.setupOS2()
    font.setupPost()
    font.save(path)
    return path


@pytest.fixture
def report(tmp_path, write, monkeypatch):
    """Only Matplotlib's own fonts are installed, whatever this machine has."""
    usual = [font for font in fontManager.ttflist if font.name.startswith("DejaVu")]
    monkeypatch.setattr(fontManager, "ttflist", usual)
    labels = {"name": LABEL, "problem": "ZDT1", "evaluations": 100}
    with pytest.warns(UserWarning, match="new folder"):
        results = paretolab.import_results(tmp_path / "out", write("a.txt", "0.5 0.5"), **labels)

    def written():
        with pytest.warns(UserWarning) as caught:
            figures = paretolab.report(results).parent / "figures"
        said = " ".join(str(warning.message) for warning in caught)
        return SimpleNamespace(warnings=said, pdf=(figures / "fronts-zdt1.pdf").read_bytes())

    return written


def test_a_script_with_no_font_gets_a_warning(report):
    assert f"No installed font has all the characters of {LABEL}" in report().warnings


def test_a_font_that_has_the_script_is_used(report, tmp_path):
    fontManager.addfont(font_for(LABEL, tmp_path / "triangles.ttf"))
    made = report()
    assert "No installed font" not in made.warnings and b"Triangles" in made.pdf
