"""Lists, counts, sizes and times, as messages and reports word them."""

from collections.abc import Iterable


def listed(names: Iterable[object], word: str | None = "and", limit: int = 6) -> str:
    """Names as prose, "a, b and c", or with only commas if ``word`` is None; at most ``limit``."""
    items = [str(name) for name in names]
    if word is None:
        rest = [f"... ({len(items):,} in all)"] if len(items) > limit else []
        return ", ".join([*items[:limit], *rest])
    if len(items) > limit:
        items = [*items[: limit - 1], f"{len(items) - limit + 1} more"]
    return f" {word} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def mark_text(mark: int) -> str:
    """The mark with separators, or "final" for 0, the mark of imports that give no count."""
    return f"{mark:,}" if mark else "final"


def at_mark(mark: int) -> str:
    return f"at {mark:,} evaluations" if mark else "at the end of the runs"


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
