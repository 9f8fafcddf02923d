"""What one run found."""

import contextlib
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from paretolab._errors import InputError
from paretolab._types import Bools, Floats
from paretolab._warnings import warn
from paretolab.de.engine.snapshot import Snapshot
from paretolab.problems.simulator.names import Names, numbered
from paretolab.workflow.given.earlier_run import EarlierRun
from paretolab.workflow.journal.evaluations import Chained, Record, from_values
from paretolab.workflow.journal.in_memory import Missing
from paretolab.workflow.single.origin import Origin

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.axes import Axes

    from paretolab.workflow.single.picking import Limits, Weights

_COUNTS = {"generation", "evaluations", "front_size"}


class Result:
    """The outcome of `minimize`, or the state of a run so far.

    You do not make one yourself.

    Attributes
    ----------
    X, F : numpy.ndarray
        The feasible, non-dominated points and their objectives, in your sign, one row a point.
        If nothing is feasible, these are the least violating points. A `Choice` is held as the
        index of its option.
    maximize : numpy.ndarray
        Whether each objective is maximised. It is empty in a result from an older release.
    feasible : bool
        Whether any point is feasible.
    violation : numpy.ndarray
        Each row's summed positive constraint values.
    evaluations : int
        How many points were evaluated.
    invalid : int
        How many of those failed: they gave NaN or infinity, or were skipped.
    generation : int
        The last generation, counting the initial population as 0.
    stop_reason : str or None
        `"budget"`, `"time_limit"`, `"stalled"`, `"diversity"`, `"failures"`, `"callback"` or
        `"error"`. It is None while the run goes on.
    problem, algorithm : str
        The names of what was run.
    settings : dict
        Every setting of the algorithm, with its default filled in.
    seed : int
        The run's seed, also when it was drawn afresh.

    Examples
    --------
    >>> import paretolab
    >>> result = paretolab.minimize("ZDT1", "DEMO", evaluations=2_000)
    >>> result.evaluations, result.stop_reason
    (2000, 'budget')
    >>> result.history["evaluations"].values[:3].tolist()
    [100, 200, 300]
    """

    maximize: Bools = np.zeros(0, np.bool_)

    def __init__(
        self,
        snapshot: Snapshot,
        history: tuple[tuple[str, ...], Floats],
        *,
        problem: str,
        algorithm: str,
        settings: dict[str, Any],
        seed: int,
        maximize: Bools,
        invalid: int,
        stop_reason: str | None,
        origin: Origin | None = None,
    ) -> None:
        self._snapshot, self._history = snapshot, history
        self.X, self.F = snapshot.X[snapshot.front], snapshot.F[snapshot.front]
        self.violation, self.feasible = snapshot.violation[snapshot.front], snapshot.feasible
        self.evaluations, self.generation = snapshot.evaluations, snapshot.generation
        self.problem, self.algorithm, self.settings, self.seed = problem, algorithm, settings, seed
        self.maximize = maximize.copy()
        self.invalid, self.stop_reason = invalid, stop_reason
        if origin is not None:
            self._origin = origin

    def to_dataframe(self) -> "pandas.DataFrame":
        """The front as a table, in the order of `X` and `F`.

        Returns
        -------
        pandas.DataFrame
            A column for each variable, objective and side output. Without names they are `x1`,
            `x2`, ... and `f1`, `f2`, .... If nothing is feasible, there is also `violation`.

        Examples
        --------
        >>> import paretolab
        >>> list(paretolab.minimize("BNH", evaluations=500).to_dataframe())
        ['x1', 'x2', 'f1', 'f2']
        """
        from paretolab.workflow.journal.tables import points_table

        about = {} if self.feasible else {"violation": self.violation}
        return points_table(self._origin.names, self.X, self.F, self._outputs, about)

    @cached_property
    def evaluated(self) -> "pandas.DataFrame":
        """Every evaluation, with the columns of `to_dataframe` and how it went.

        The `status` is "ok", "failed" (no finite value), "error", "timeout", "crashed" or "not
        called" (a constraint failed first). Beside it are `violation`, `error`, `seconds`,
        `cached` and `traceback`. Without `out`, a run keeps only up to 10 MB of evaluations
        that take under a millisecond, and none of a compiled problem without names.
        """
        from paretolab.workflow.journal.tables import evaluations_table

        return evaluations_table(self._origin.names, self._origin.evaluations(self.evaluations))

    def pick(
        self, limits: "Limits | None" = None, *, weights: "Weights | None" = None
    ) -> "pandas.Series":
        """Choose one point of the front. By default it is the knee.

        Parameters
        ----------
        limits
            Consider only the points that meet these, such as `"mass <= 2"` or a list of such. In
            a dict, a number is the worst value allowed, and a pair is a range; for a `Choice`, give
            the option, or a list of options.
        weights
            How much each objective matters, as a list or by name, with each scaled to its range
            on the front. The point with the least weighted distance from the best values wins.

        Returns
        -------
        pandas.Series
            That row of `to_dataframe`. Its `name` is the row's place in `X` and `F`.

        Examples
        --------
        >>> import paretolab
        >>> result = paretolab.minimize("BNH", evaluations=2_000)
        >>> bool(result.pick("f1 <= 20", weights={"f2": 1})["f1"] <= 20)
        True
        """
        from paretolab.workflow.single import picking

        if not self.feasible:
            raise InputError("No point is feasible, so there is none to pick. See to_dataframe().")
        table, objectives = self.to_dataframe(), self._origin.names.objectives
        maximised = dict(zip(objectives, self._maximised, strict=True))
        choices = picking.choices_at(self.X, self._origin.names)
        rows = np.flatnonzero(
            picking.within(table, [] if limits is None else limits, maximised, choices)
        )
        checked = None if weights is None else picking.checked_weights(weights, objectives)
        best = picking.best_row(np.where(self._maximised, -self.F, self.F)[rows], checked)
        return table.astype(object).iloc[rows[best]]

    def plot(self, *, kind: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the front or, with one objective, the best value over the evaluations.

        Parameters
        ----------
        kind
            "scatter", "pairwise" or "parallel", as for `plots.front`.
        ax
            The matplotlib axes to draw on; by default those of a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> import paretolab
        >>> paretolab.minimize("BNH", evaluations=500).plot().get_xlabel()
        'f1'
        """
        from paretolab.analysis.plots import _one_run, style

        names = style.axis_titles(self._origin.names.objectives, self._maximised)
        title = f"{self.algorithm} on {self.problem}, {self.evaluations:,} evaluations"
        if len(names) == 1:
            return _one_run.best_so_far(self.history, names[0], title, ax)
        return _one_run.front(self.F if self.feasible else self.F[:0], names, title, kind, ax)

    @cached_property
    def _origin(self) -> Origin:
        """A result from an older release has neither names nor a record."""
        variables, objectives = numbered("x", self.X.shape[1]), numbered("f", self.F.shape[1])
        names = Names(dict.fromkeys(variables, "real"), objectives)
        return Origin(names, Missing("This result is from an older release."), self.evaluations)

    @property
    def _maximised(self) -> list[bool]:
        return self.maximize.tolist() or [False] * self.F.shape[1]

    @cached_property
    def _outputs(self) -> list[str]:
        return self._origin.outputs_at(self.X, self.F)

    def _keep_outputs(self) -> None:
        """Read the front's side outputs now, since the journal may be gone when they are wanted."""
        if self._origin.has_outputs or self._origin.known:
            self._outputs = self._origin.outputs_at(self.X, self.F)

    def _as_earlier_run(self) -> EarlierRun:
        """What another run can start from: every evaluation, or else the population."""
        origin, snapshot = self._origin, self._snapshot
        parts: list[Record] = [origin.known] if origin.known else []
        try:
            parts.append(origin.evaluations(self.evaluations))
        except InputError as error:
            X, F, violation = snapshot.X, snapshot.F, snapshot.violation
            members = from_values(np.arange(len(X)), X, F, violation, 0.0)
            if isinstance(origin.record, Missing) and not origin.record.lost:
                parts = [members]
            else:
                warn(f"initial has only its population and what is left of its journal. {error}")
                outputs = np.full(len(X), "", object)
                with contextlib.suppress(InputError):
                    parts.append(origin.readable(self.evaluations))
                with contextlib.suppress(InputError):
                    outputs[snapshot.front] = self._outputs
                parts.append(members._replace(outputs=outputs))
        return EarlierRun(
            Chained(tuple(parts)), origin.known_names or origin.names, origin.about or {}
        )

    @cached_property
    def population(self) -> "xarray.Dataset":
        """Every member's `X`, `F`, `violation` and own parameters; `front` marks the result."""
        import xarray

        snapshot = self._snapshot
        members = {"violation": snapshot.violation, "front": snapshot.front, **snapshot.members}
        return xarray.Dataset(
            {
                "X": (("individual", "variable"), snapshot.X),
                "F": (("individual", "objective"), snapshot.F),
                **{name: ("individual", values) for name, values in members.items()},
            },
            self._origin.names.coordinates(),
        )

    @cached_property
    def history(self) -> "xarray.Dataset":
        """Each generation's `evaluations`, `front_size`, diversities and further quantities."""
        import xarray

        (names, rows), cut = self._history, self._snapshot.history_row
        table = np.vstack([rows] if cut is None else [rows, cut])
        return xarray.Dataset(
            {
                name: ("generation", column.astype(np.int64) if name in _COUNTS else column)
                for name, column in zip(names, table.T, strict=True)
            }
        )

    def __repr__(self) -> str:
        spent = f"{self.evaluations:,} evaluations"
        if self.invalid:
            spent += f" ({self.invalid:,} failed)"
        state = f"stopped by {self.stop_reason}" if self.stop_reason else "still running"
        lines = [
            f"Result of {self.algorithm} on {self.problem}, seed {self.seed}",
            f"{spent}, generation {self.generation:,}, {state}",
            self._verdict(),
        ]
        names = self._origin.names.coordinates().get("objective")
        for m, column in enumerate(self.F.T if len(self.F) else ()):
            low, high = column.min(), column.max()
            span = f"{low:.6g} to {high:.6g}" if high > low else f"{low:.6g}"
            direction = (
                (", maximised" if self.maximize[m] else ", minimised") if self.maximize.size else ""
            )
            lines.append(f"{names[m] if names else f'F[:, {m}]'}  {span}{direction}")
        return "\n  ".join(lines)

    def _verdict(self) -> str:
        points = "point" if len(self.F) == 1 else "points"
        if self.feasible:
            kind = "best" if self.F.shape[1] == 1 else "non-dominated"
            return f"{len(self.F):,} {kind} {points}"
        if not len(self.F):
            return "No point has finite values, so X and F are empty."
        return (
            f"No point is feasible. X and F hold the {len(self.F):,} least violating {points} "
            f"(violation {self.violation.min():.3g})."
        )
