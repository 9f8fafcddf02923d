"""Takes the labels that a file's content leaves open from its path and its titles."""

from collections.abc import Sequence
from pathlib import Path

from paretolab._wording import listed
from paretolab.analysis.exchange import files, names
from paretolab.analysis.exchange.records import Front, Record, Score
from paretolab.problems.registry import problem_names
from paretolab.workflow.import_export.import_options import Options
from paretolab.workflow.store.files import Json


class PathLabels:
    """``given`` are the paths that the user named, and ``found`` the files in them."""

    def __init__(
        self, given: Sequence[Path], found: list[Path], problems: Json, options: Options
    ) -> None:
        self._folders = [path for path in given if path.is_dir()]
        self._alone, self._options = len(found) == 1, options
        self._labels = list(problems)
        # A path that names a problem outside the study must not pass for one that names none.
        known = [*problem_names(), *(info["family"] for info in problems.values()), *problems]
        self._known = {names.normalised(name): name for name in known}

    def problem_in(self, path: Path) -> str | None:
        """Return the known problem that a path names: by a whole part first, or else by a word."""
        name, folder = files.plain_name(path), path.absolute().parent
        parts = (name.stem, *name.name.split("."), folder.name)
        mentions = (names.mentioned(text, self._problem) for text in (name.stem, folder.name))
        whole = next(filter(None, map(self._problem, parts)), None)
        return whole or next((found[0] for found in mentions if found), None)

    def label(
        self, path: Path, records: Sequence[Record], titles: list[str], notes: list[str]
    ) -> None:
        """Use what is certain enough for any folder: known names, and jMetal's layout."""
        folder, problem, algorithm = path.absolute().parent, self.problem_in(path), None
        if titled := names.mentioned(" ".join(titles), self._problem):
            problem = problem or titled[0]
            if problem != titled[0] and not records[0].problem:
                notes.append(f"{path} mentions {titled[0]}, but its path says {problem}.")
        if files.is_fun(path) or names.indicator_named(path.name):
            if problem is None and self._depth(path) >= 2 and self._options.problem is None:
                problem = folder.name
            if problem and names.match(folder.name, [problem]):
                algorithm = folder.parent.name or None
        for record in records:
            record.algorithm = record.algorithm or algorithm
            record.problem = record.problem or problem
        unnamed = [each for each in records if isinstance(each, Score) and not each.indicator]
        texts = " ".join([*titles, files.plain_name(path).stem])
        if (
            unnamed
            and not self._options.indicator
            and (named := names.mentioned(texts, _indicator))
        ):
            notes.append(f"The title or the name of {path} says that the indicator is {named[0]}.")
            for score in unnamed:
                score.indicator = named[0]

    def name_the_rest(self, path: Path, records: Sequence[Record], notes: list[str]) -> None:
        """With no study to say what the names must be, the path's own words will do."""
        stem, folder, depth = files.plain_name(path).stem, path.absolute().parent, self._depth(path)
        first_file = self._alone and not self._labels
        above = self._problem(folder.parent.name) if depth >= 2 else None
        problem = above or (folder.name if depth >= 2 else stem if first_file else None)
        in_name = names.mentioned(stem, self._problem)
        fronts = [record for record in records if isinstance(record, Front)]
        several_runs = len({front.run or id(front) for front in fronts}) > 1
        taken = []
        for front in fronts:
            if front.problem is None and self._options.problem is None and problem:
                front.problem = problem
                taken.append("problems")
            if front.algorithm or self._options.name is not None:
                continue
            names_problem = names.normalised(folder.name) == names.normalised(front.problem or "")
            if in_name and in_name[1]:
                front.algorithm = in_name[1]  # as in NSGAII_ZDT1_3.txt
            elif depth >= 1 + names_problem:
                front.algorithm = folder.parent.name if names_problem else folder.name
            elif not self._alone and names.match(stem.partition(".")[0], [front.problem or ""]):
                front.algorithm = folder.name
            elif self._alone or several_runs:
                front.algorithm = stem
            taken += ["algorithms"] * bool(front.algorithm)
        if taken:
            kinds = listed(dict.fromkeys(taken))
            notes.append(f"The {kinds} are named after the paths. See --name and --problem.")

    def _problem(self, word: str) -> str | None:
        return word if word in self._labels else self._known.get(names.normalised(word))

    def _depth(self, path: Path) -> int:
        """Return how many folders lie between a folder that the user named and the file."""
        above = [folder for folder in self._folders if path.is_relative_to(folder)]
        return max((len(path.relative_to(folder).parts) - 1 for folder in above), default=0)


def _indicator(word: str) -> str | None:
    """In free text, these two are more likely to be plain words."""
    return None if word.casefold() in ("best", "error") else names.indicator_named(word)
