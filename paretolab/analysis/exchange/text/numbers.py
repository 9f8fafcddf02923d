"""Parse numbers with either decimal mark, and with thousands separators.

A cell that is invalid or ambiguous raises ValueError, with the cause and the remedy.
"""

import re
from collections.abc import Iterable
from decimal import Decimal

_NUMBER = re.compile(r"[-+−]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:[ed][-+−]?\d+)?|nan|inf|infinity)", re.I)
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([.,\s_'’])\d{3}(?:\1\d{3})*")
_GROUPS_BEFORE_DECIMALS = re.compile(r"[-+−]?[1-9]\d{0,2}([.,\s'’])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+")
_LARGEST_WHOLE = 2**63 - 1
# Papers print "1.23e-2 (4.5e-4) +" or "0.012 ± 0.001", where the sign is their own verdict.
_MEAN_AND_DEVIATION = re.compile(
    rf"({_NUMBER.pattern}) *(?:\( *±? *({_NUMBER.pattern}) *\)|(?:±|\+/-) *({_NUMBER.pattern}))"
    r" *\(?[-+−–=≈~*†‡]*\)?",
    re.I,
)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(_ungrouped(cell)) is not None


def is_mean_and_deviation(cell: str) -> bool:
    return _MEAN_AND_DEVIATION.fullmatch(cell) is not None


def numbers_in(cell: str) -> list[str]:
    """Split a mean from its deviation. Any other cell is returned alone."""
    both = _MEAN_AND_DEVIATION.fullmatch(cell)
    return [both[1], both[2] or both[3]] if both else [cell]


def rounding_error(cell: str) -> float:
    """Return half a unit in the last digit of a finite number."""
    return 0.5 * 10.0 ** int(Decimal(_plain(_ungrouped(cell))).as_tuple().exponent)


def decimal_mark(cells: Iterable[str], separator: str) -> str | None:
    """Infer a file's decimal mark from its first unambiguous cell, such as 0,5 but not 1,234."""
    for cell in map(_ungrouped, cells):
        for mark in ".,":
            if mark in cell and is_number(cell) and not _GROUPED.fullmatch(cell):
                return mark
    # Locales that separate cells by semicolons may write a thousand as 1.000, so do not guess.
    return None if separator == ";" else "."


def real(cell: str, mark: str | None) -> float:
    """Parse a real number. `mark` is the file's decimal mark, or None if it is unknown."""
    if not cell:
        raise ValueError("the cell is empty. Fill it in, or delete the row.")
    if not is_number(cell):
        raise ValueError(
            f"{cell!r:.60} is not a number. Write one plain number, with no thousands separator. "
            "If the line is not data, start it with #; if the column is not, see --column."
        )
    cell = _ungrouped(cell)
    if any(other in cell for other in ".," if other != mark):
        if _GROUPED.fullmatch(cell):
            flag = " --decimal names the file's decimal mark."
            raise ValueError(_ambiguity_message(cell, f"{cell}0") + flag)
        raise ValueError(
            f"{cell} has another decimal mark than the {mark!r} of the numbers before it. "
            "Use one mark throughout."
        )
    return float(_plain(cell))


def without_thousands(cell: str, mark: str) -> str:
    """Remove the thousands separators of a whole number, once the user has named the `mark`."""
    grouped = _GROUPED.fullmatch(cell)
    return cell.replace(grouped[1], "") if grouped and grouped[1] != mark else cell


def plain_reals(cells: list[str], mark: str | None) -> list[float] | None:
    """Parse many cells quickly, or return None if some cell needs the checks of `real`."""
    text = "\n".join(cells)
    if mark is None or "_" in text or (mark == "," and "." in text):  # float reads 1_0 as ten
        return None
    try:
        return list(map(float, text.replace(mark, ".").split("\n")))
    except ValueError:
        return None


def whole(cell: str, *, grouped: bool = False) -> int:
    """Parse a non-negative integer, such as 25, 25.0 or 5e5.

    Set `grouped` for a count that is known to be large, so that 5,000 is read as five thousand.
    """
    if cell.isascii() and cell.isdigit() and len(cell) < 19:
        return int(cell)
    if _GROUPED.fullmatch(cell):
        if is_number(cell) and not grouped:
            raise ValueError(_ambiguity_message(cell, cell[:-4]))
        cell = re.sub(r"[.,\s_'’]", "", cell)
    cell = _ungrouped(cell)
    if 0 <= real(cell, "," if "," in cell else ".") <= _LARGEST_WHOLE + 1:
        exact = Decimal(_plain(cell))
        if exact == int(exact) <= _LARGEST_WHOLE:
            return int(exact)
    raise ValueError(f"{cell} is not allowed. Write a whole number from 0 to 2^63 - 1.")


def _ungrouped(cell: str) -> str:
    """Remove the thousands separators of 1,234.5 or 1.234,5, where they are unambiguous."""
    grouped = _GROUPS_BEFORE_DECIMALS.fullmatch(cell)
    return cell.replace(grouped[1], "") if grouped else cell


def _plain(cell: str) -> str:
    return cell.lower().replace(",", ".").replace("−", "-").replace("d", "e")  # Fortran's 1D-3


def _ambiguity_message(cell: str, as_decimal: str) -> str:
    return (
        f"{cell} is ambiguous, since {cell[-4]!r} may mark decimals or thousands. "
        f"Write {as_decimal} or {cell[:-4]}{cell[-3:]}."
    )
