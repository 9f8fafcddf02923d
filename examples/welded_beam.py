"""A welded cantilever: from one function to a compared study. Lengths in inches, loads in lb."""

import numpy as np

import paretolab


def beam(x):
    weld, length, height, width = x
    cost = 1.10471 * weld**2 * length + 0.04811 * height * width * (14 + length)
    deflection = 2.1952 / (width * height**3)
    radius = np.hypot(length, weld + height) / 2
    direct = 6000 / (np.sqrt(2) * weld * length)
    torsion = direct * (14 + length / 2) * radius / (length**2 / 12 + (weld + height) ** 2 / 4)
    shear = np.sqrt(direct**2 + torsion**2 + direct * torsion * length / radius)
    bending = 504_000 / (width * height**2)
    buckling = 64_746.022 * (1 - 0.0282346 * height) * height * width**3
    limits = shear / 13_600 - 1, bending / 30_000 - 1, weld - width, 1 - buckling / 6000
    return (cost, deflection), limits  # feasible where every limit is <= 0


problem = paretolab.Problem(beam, [0.125, 0.1, 0.1, 0.125], [5, 10, 10, 5], 2, constraints=True)
study = paretolab.Study(
    algorithms=["DEMOwSA", "GDE3", "NSGA2"], problems=[problem], seeds=10, evaluations=[5_000]
)
results = paretolab.run(study, "out/welded_beam")
print(paretolab.compare(results, "DEMOwSA").to_string())
