"""How a study and its results look in a terminal and in a notebook."""

import html
from collections.abc import Mapping, Sequence

from paretolab._wording import listed


def seed_range(seeds: Sequence[int]) -> str:
    consecutive = len(seeds) > 2 and list(seeds) == list(range(seeds[0], seeds[0] + len(seeds)))
    return f"{seeds[0]} to {seeds[-1]}" if consecutive else listed(seeds, None, 8)


def axes(
    algorithms: Sequence[str], problems: Sequence[str], seeds: Sequence[int], marks: Sequence[int]
) -> dict[str, str]:
    return {
        "algorithms": listed(algorithms, None, 8),
        "problems": listed(problems, None, 8),
        "seeds": seed_range(seeds),
        "evaluations": listed([f"{mark:_}" if mark else "final" for mark in marks], None, 8),
    }


def as_text(title: str, facts: Mapping[str, str]) -> str:
    return "\n".join([title, *(f"  {name:<13}{value}" for name, value in facts.items())])


def as_html(title: str, facts: Mapping[str, str]) -> str:
    left = 'style="text-align:left"'
    rows = "".join(
        f"<tr><th {left}>{html.escape(name)}</th><td {left}>{html.escape(value)}</td></tr>"
        for name, value in facts.items()
    )
    # The classes keep MathJax from reading a label's dollar signs.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><b>{html.escape(title)}</b>'
        f"<table>{rows}</table></div>"
    )
