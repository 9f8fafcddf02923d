"""An algorithm of your own, compared with a built-in one."""

import numpy as np

import paretolab


@paretolab.register_algorithm
class HillClimbers(paretolab.Algorithm):
    class Settings(paretolab.Settings):
        step: float = 0.05  # a keyword of minimize, and a key in study files

    def propose(self):
        steps = self.rng.normal(0, self.settings.step, self.X.shape)
        return self.X + steps * (self.upper - self.lower)

    def accept(self, X, F, violation):
        n = len(X)  # fewer than proposed when the budget runs out
        no_worse = (violation == 0) & (self.F[:n] >= F).all(axis=1)
        won = np.flatnonzero(no_worse | (violation < self.violation[:n]))
        self.X[won], self.F[won], self.violation[won] = X[won], F[won], violation[won]


if __name__ == "__main__":
    climbers = {"name": "HillClimbers", "step": [0.02, 0.1]}
    study = paretolab.Study(
        algorithms=[climbers, "NSGA2"], problems=["ZDT1"], seeds=5, evaluations=5_000
    )
    results = paretolab.run(study, "out/custom_algorithm")
    print(paretolab.compare(results)[["algorithm", "rival", "indicator", "verdict"]])
