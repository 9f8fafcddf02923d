"""A study file in a Windows code page is read where no result depends on the guess."""

import pytest

from paretolab import InputError
from paretolab.workflow.study.study import load_study

STUDY = 'algorithms = [{name = "DEMO", label = "A b"}]\nproblems = ["ZDT1"]\n'
STUDY += "seeds = 2\nevaluations = 400\n"


@pytest.mark.parametrize("encoding", ["cp1252", "gbk", "shift_jis"])
def test_a_comment_may_be_in_any_code_page(write, encoding):
    text = f"# ±°×\n{STUDY}".replace("seeds = 2", "seeds = 2 # ±")
    assert load_study(write("s.toml", text.encode(encoding))).algorithms == ["A b"]


def test_a_label_needs_its_code_page_named(write):
    file = write("s.toml", STUDY.replace("A b", "Méthode").encode("cp1252"))
    with pytest.raises(InputError, match=r"line 1: byte 0xe9.*--encoding cp1252"):
        load_study(file)
    assert load_study(file, "cp1252").algorithms == ["Méthode"]


@pytest.mark.parametrize("where", [" ", "A b"])
def test_a_no_break_space_is_a_space(write, where):
    text = STUDY.replace(where, where.replace(" ", "\u00a0"))
    assert load_study(write("s.toml", text)).algorithms == ["A b"]
