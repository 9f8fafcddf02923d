"""What `Results.select` has chosen."""

from typing import Any, NamedTuple

import xarray as xr

from paretolab._errors import InputError
from paretolab.analysis import selection
from paretolab.analysis.exchange.names import indicator_named
from paretolab.analysis.indicators.catalogue import CHOSEN, DEPENDENT, HV_ERROR, LEFT_OUT
from paretolab.analysis.inputs import Names, StudyResults, choose, labels
from paretolab.workflow.store.files import Json
from paretolab.workflow.store.summary import COUNTS, TOTALS


class Selection(NamedTuple):
    """None stands for all. In a folder with no runs, the algorithms are the baselines'."""

    problems: list[str] | None = None
    algorithms: list[str] | None = None
    indicators: list[str] | None = None
    of_baselines: bool = False

    def narrowed(
        self, results: StudyResults, problems: Names, algorithms: Names, indicators: Names
    ) -> "Selection":
        own, tables = results.algorithms, list(results.baselines.values())
        families = {label: results.problem_info(label)["family"] for label in results.problems}
        if not own:
            families = {label: "" for table in tables for label in labels(table, "problem")}
        known = own or list(dict.fromkeys(a for each in tables for a in labels(each, "algorithm")))
        return Selection(
            self.problems if problems is None else selection.chosen_problems(problems, families),
            self.algorithms
            if algorithms is None
            else selection.chosen_algorithms(algorithms, known),
            self.indicators if indicators is None else _indicators_named(indicators),
            of_baselines=not own,
        )

    def cut(self, dataset: xr.Dataset) -> xr.Dataset:
        """`dataset` holds only the chosen problems already."""
        if self == Selection():
            return dataset
        if self.of_baselines:
            return dataset.assign_attrs({CHOSEN: self.indicators} if self.indicators else {})
        dataset = dataset.sel(algorithm=self.algorithms or labels(dataset, "algorithm"))
        planned = dataset["status"] != "unplanned"
        if not planned.any():
            raise InputError("The study has no run of those algorithms on those problems.")
        dataset = dataset.sel({dim: planned.any(set(planned.dims) - {dim}) for dim in planned.dims})
        scores = [name for name in dataset if name not in (*COUNTS, *TOTALS, "status")]
        dataset = dataset.drop_vars([name for name in scores if dataset[name].isnull().all()])
        return _with_indicators(dataset, self.indicators) if self.indicators else dataset

    def cut_baseline(self, table: xr.Dataset) -> xr.Dataset:
        """Beside a study, a baseline stays whole: only its cells that the study has are used."""
        chosen = {"problem": self.problems, "algorithm": self.algorithms}
        for dim, names in chosen.items() if self.of_baselines else ():
            table = table.sel({dim: [n for n in names or labels(table, dim) if n in table[dim]]})
        return table


def with_choices(info: Json, convention: Any, point: Any, set_size: Any) -> Json:
    """A problem's record, with the keys by which `Scorer` is to score it otherwise."""
    from paretolab.analysis.indicators.conventions import checked_reference_point, convention_named
    from paretolab.problems.arguments import whole_number

    choices: Json = {}
    if convention is not None and convention_named(convention) != info.get("convention"):
        choices = {"convention": convention_named(convention), "reference_point": None}
    if point is not None and (info | choices).get("convention") != "unscaled":
        raise InputError(
            'A reference point is for the convention "unscaled". Others fix their own.'
        )
    if set_size is not None:
        choices["set_size"] = whole_number(set_size, "set_size", 1, 1_000_000)
    if info["n_obj"] == 1:
        return info
    if point is not None:
        choices["reference_point"] = checked_reference_point(point, info["n_obj"]).tolist()
    return info | choices | {"selected": True} if choices else info


def _indicators_named(wanted: Names) -> list[str]:
    """Return our spelling of each name, such as igd_plus for IGD+."""
    names = [indicator_named(name) or name for name in selection.split_names(wanted, ())]
    return choose("indicator", names, names)


def _with_indicators(dataset: xr.Dataset, names: list[str]) -> xr.Dataset:
    """Keep these indicators, which then judge every problem, and the problems that have any."""
    from paretolab.analysis.statistics.samples import indicator_names

    known = indicator_names(dataset)
    for name in names:
        if name in DEPENDENT and name not in known and known:
            raise InputError(f"These problems have no {name} as they are scored. {_remedy(name)}")
    choose("indicator", names, known)
    dataset = dataset.drop_vars([name for name in known if name not in names])
    dataset = dataset.drop_vars([] if "hv" in names else [HV_ERROR], errors="ignore")
    others = ("algorithm", "seed", "evaluations")
    has_values = dataset[names].to_array().notnull().any(["variable", *others])
    lacking = dataset["front_size"].notnull().any(others) & ~has_values
    left_out = dataset["problem"].values[lacking.values].tolist()
    return dataset.sel(problem=~lacking.values).assign_attrs({CHOSEN: names, LEFT_OUT: left_out})


def _remedy(indicator: str) -> str:
    if indicator == "hv":
        return 'Choose a convention, or for "unscaled" a reference point. One objective has no hv.'
    return 'Choose a convention that has it, such as "paretolab". One objective has none.'
