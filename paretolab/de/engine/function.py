"""The problem's function, as a run calls it from Python."""

from collections.abc import Sequence

from paretolab._types import Floats
from paretolab.problems.interface import Interface
from paretolab.problems.kernels.abi import Kernel
from paretolab.problems.stochastic import Numbering


class Function:
    """A subclass may answer from a cache, keep what the run has evaluated, and stop the run."""

    observes = False  # If so, a user's kernel must log its evaluations for `observe`.

    def __init__(self, interface: Interface, seed: int) -> None:
        self._interface, self._seed = interface, seed

    def kernel(self) -> Kernel | None:
        """Return the compiled problem, if the run may call that in place of `at` and `on`."""
        return self._interface.problem.kernel()

    def at(self, x: Floats, number: int) -> tuple[Sequence[float], float]:
        """Return one point's objectives, in the user's sign, and its violation."""
        return self._interface.evaluate_point(x, self._seed, number)[:2]

    def on(self, X: Floats, first: int) -> tuple[Floats, Floats]:
        """`at` for several points in one call, which a vectorized function wants."""
        return self._interface.evaluate(X, Numbering(self._seed, first))[:2]

    def observe(self, X: Floats, minimised: Floats, violation: Floats, seconds: float) -> None:
        """Take the points that have been evaluated since the last call. Copy what is kept."""

    def check(self, finished: bool) -> None:
        """Raise an exception if the run must not go on. The run is whole when it asks."""
