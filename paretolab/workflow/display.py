"""How a study and its results look in a terminal and in a notebook."""

import html
from collections.abc import Mapping, Sequence


def listing(items: Sequence[object], limit: int = 8) -> str:
    shown = ", ".join(map(str, items[:limit]))
    return shown if len(items) <= limit else f"{shown}, ... ({len(items):,} in all)"


def seed_range(seeds: Sequence[int]) -> str:
    consecutive = len(seeds) > 2 and list(seeds) == list(range(seeds[0], seeds[0] + len(seeds)))
    return f"{seeds[0]} to {seeds[-1]}" if consecutive else listing(seeds)


def axes(
    algorithms: Sequence[str], problems: Sequence[str], seeds: Sequence[int], marks: Sequence[int]
) -> dict[str, str]:
    return {
        "algorithms": listing(algorithms),
        "problems": listing(problems),
        "seeds": seed_range(seeds),
        "evaluations": listing([f"{mark:_}" for mark in marks]),
    }


def runs(count: int) -> str:
    return f"{count:,} run{'' if count == 1 else 's'}"


def size(count: float) -> str:
    for unit in ("kB", "MB", "GB", "TB"):
        count /= 1000
        if count < 1000 or unit == "TB":
            break
    return f"{count:,.{1 if count < 10 else 0}f} {unit}"


def duration(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"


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
