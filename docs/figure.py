"""Draw the README's figure from the CEC 2007 study: python docs/figure.py OUT"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

import paretolab
from paretolab import plots

results = paretolab.open_results(sys.argv[1])
figure, (left, right) = plt.subplots(1, 2, figsize=(10.5, 3.3), layout="constrained")
plots.attainment(results, "S_ZDT6", evaluations=50_000, ax=left)
left.get_legend().remove()
plots.convergence(results, "S_ZDT6", "hv_diff", snapshots=True, ax=right)
figure.savefig(Path(__file__).with_name("figure.png"), dpi=130)
