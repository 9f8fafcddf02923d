"""Write the report as LaTeX that compiles with a basic installation."""

from __future__ import annotations

import re
import unicodedata

from paretolab.analysis.report.document import (
    VERDICT_SIGNS,
    Document,
    Element,
    FileNames,
    Paragraph,
    Picture,
    Section,
    template,
)
from paretolab.analysis.report.figures import WIDTH
from paretolab.analysis.text_table import Table, TableCell

_ROWS_A_PAGE = 45
_PROSE_ROW_CHARACTERS = 50
_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi - pi rho "
    "varsigma sigma tau upsilon varphi chi psi omega"
)
_SYMBOLS = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*'"},  # no arguments or ligatures
    **{chr(ord("α") + i): f"$\\{name}$" for i, name in enumerate(_GREEK.split()) if name != "-"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
    **{"`": r"\textasciigrave{}", "±": r"$\pm$", "≈": r"$\approx$", "−": "$-$", "×": r"$\times$"},
    **{"≤": r"$\leq$", "≥": r"$\geq$", "Δ": r"$\Delta$", "–": "--", "—": "---", "’": "'"},
    **{"⁺": "$^{+}$", "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    **{letter: letter for letter in "ßæÆøØłŁđĐœŒ"},
}
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0328"
_ACCENT_COMMANDS = dict(zip(_ACCENTS, "`'^~=u.\"rHvck", strict=True))


def files(document: Document, prefix: str = "") -> dict[str, bytes]:
    """Return the contents of `report.tex` and of its tables and figures, by relative path.

    Labels start with `prefix`, so that one paper can take tables from several reports.
    """
    writer = _Writer(prefix)
    lines = [template("preamble.tex"), r"\begin{document}", *_opening(document)]
    for section in document.sections:
        lines += [rf"\section{{{escape(section.title)}}}", writer.blocks(section)]
        for child in section.children:
            body = writer.blocks(child)
            lines += [rf"\subsection{{{escape(child.title)}}}", body] if child.printed else []
    texts = {"report.tex": "\n".join([*lines, r"\end{document}", ""]), **writer.tables}
    pictures = (picture for section in document.sections for picture in section.pictures())
    figures = {f"figures/{picture.name}.pdf": picture.pdf for picture in pictures}
    return {name: text.encode() for name, text in texts.items()} | figures


def escape(text: str) -> str:
    """Escape text for LaTeX. A character that pdflatex lacks is printed as its code point."""
    pieces = map(_character, unicodedata.normalize("NFC", text).replace("--", "-\0-"))
    return "".join(pieces)


def is_printable(text: str) -> bool:
    return "U+" in text or "{[}U+" not in escape(text)


def _character(character: str) -> str:
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    if character.isspace() or character == "\0":
        return " " if character.isspace() else "{}"
    if character.isascii() and character.isprintable():
        return character
    letter, *accents = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENT_COMMANDS[accents[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def _opening(document: Document) -> list[str]:
    headline, *others = map(escape, document.answer + document.notes)
    scope = rf"\textbf{{{escape(document.title)}}}\quad {escape(document.scope)}\par\medskip"
    return [scope, rf"{{\LARGE\raggedright {headline}\par}}\medskip", *(f"{s}\n" for s in others)]


class _Writer:
    """Turns sections into LaTeX, and gathers the files of their `tables` by path."""

    def __init__(self, prefix: str) -> None:
        self.tables: dict[str, str] = {}
        self._prefix, self._files, self._labels = prefix, FileNames(), FileNames()
        self._named: dict[str, str] = {}  # The path for each `Table.name`.

    def blocks(self, section: Section) -> str:
        """Return the LaTeX of a section without its children."""
        if section.file:
            stem = self._files.claim(section.file)
            return self._filed(stem, "\n".join(self._block(each, stem) for each in section.blocks))
        texts = []
        for block in section.blocks:
            unnamed = isinstance(block, Table) and not block.name
            stem = self._files.claim(section.title) if unnamed else ""
            text = self._block(block, stem)
            texts.append(self._filed(stem, text) if stem else text)
        return "\n".join(texts)

    def _filed(self, stem: str, text: str) -> str:
        path = f"tables/{stem}.tex"
        self.tables[path] = self.tables.get(path, "") + text
        return rf"\input{{{path}}}"

    def _block(self, block: Element, stem: str) -> str:
        if isinstance(block, Paragraph):
            return _paragraph(block)
        if isinstance(block, Picture):
            return _figure(block, f"fig:{self._prefix}{block.name}")
        if block.name and block.name not in self._named:
            self._named[block.name] = self._files.claim(block.name)
        stem, pages = self._named.get(block.name, stem), _pages(block.rows)
        text = "\n".join(
            _table(block, rows, f"tab:{self._prefix}{self._labels.claim(stem)}", rows is pages[-1])
            for rows in pages
        )
        if block.name:
            self._filed(stem, text)
        return text


def _figure(picture: Picture, label: str) -> str:
    size = rf"width={picture.width / WIDTH:.2f}\linewidth,height=0.85\textheight"
    image = rf"\includegraphics[{size},keepaspectratio]{{figures/{picture.name}.pdf}}"
    return _float("figure", [image, _caption(picture.caption, label)])


def _caption(text: str, label: str) -> str:
    return rf"\caption{{{escape(text)}}}\label{{{label}}}"


def _paragraph(block: Paragraph) -> str:
    if block.style == "verbatim":
        lines = [rf"\mbox{{{escape(line).replace(' ', '~')}}}" for line in block.text.splitlines()]
        return r"{\footnotesize\ttfamily\raggedright " + "\\\\\n".join(lines) + "\\par}\n"
    return rf"{{\small {escape(block.text)}\par}}" if block.style else escape(block.text) + "\n"


def _float(kind: str, lines: list[str]) -> str:
    return "\n".join([rf"\begin{{{kind}}}", r"\centering", *lines, rf"\end{{{kind}}}", ""])


def _pages(rows: list[list[TableCell]]) -> list[list[list[TableCell]]]:
    """Split the rows of a long table into parts that each fit on a page."""
    longest = max((len(c.text) for row in rows for c in row if c.style == "prose"), default=0)
    size = max(1, _ROWS_A_PAGE // (1 + longest // _PROSE_ROW_CHARACTERS))
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def _table(table: Table, rows: list[list[TableCell]], label: str, last: bool) -> str:
    signed = table.signed_columns()
    columns = [
        "p{7cm}" if cell.style == "prose" else "l" if index < table.labels else "r"
        for index, cell in enumerate(rows[0])
    ]
    lines = [rf"\begin{{tabular}}{{@{{}}{''.join(columns)}@{{}}}}", r"\toprule", *_groups(table)]
    lines += [" & ".join(map(escape, table.header)) + r" \\", r"\midrule"]
    grouped = any(not row[0].text for row in rows)
    for number, row in enumerate(rows):
        lines += [r"\addlinespace"] if grouped and number and row[0].text else []
        cells = (_cell(c, i >= table.labels, i in signed) for i, c in enumerate(row))
        lines.append(" & ".join(cells) + r" \\")
    if table.footer and last:
        cells = (_cell(TableCell(text), False, i in signed) for i, text in enumerate(table.footer))
        lines += [r"\midrule", " & ".join(cells) + r" \\"]
    caption = [_caption(table.caption, label), r"\smallskip"] if table.caption else []
    shrink = r"\small\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
    return _float("table", [*caption, shrink, *lines, r"\bottomrule", r"\end{tabular}}"])


def _groups(table: Table) -> list[str]:
    titles, rules, start = [], [], 1
    for title, count in table.groups:
        titles.append(rf"\multicolumn{{{count}}}{{c}}{{{escape(title)}}}")
        rules += [rf"\cmidrule(l){{{start}-{start + count - 1}}}"] if title else []
        start += count
    return [" & ".join(titles) + r" \\", " ".join(rules)] if titles else []


def _cell(cell: TableCell, numeric: bool, signed: bool) -> str:
    text = escape(cell.text)
    if numeric:
        text = "--" if text == "-" else re.sub(r"(?<!e)-(?=\d|inf)", "$-$", text)
    if cell.style == "best" or cell.bold:
        text = rf"\textbf{{{text}}}"
    sign = escape(VERDICT_SIGNS.get(cell.style, ""))
    return rf"{text}\makebox[1.2em][r]{{{sign}}}" if signed else text
