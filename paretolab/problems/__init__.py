"""Problems: the user's own and the built-in suites, with their Pareto fronts.

`registry.get_problem` finds a problem by name. It returns a `problem.Problem`, or one of the two
subclasses in `benchmark` and `pymoo_problems`. The rest of paretolab uses a problem through its
public attributes and `interface.Interface` alone. All these build on four folders:

- `suites` holds the formulas and fronts of the built-in problems.
- `simulator` adds names, mixed variables, equalities and repair.
- `kernels` turns a problem into a C function that compiled optimisers can call.
- `user` loads, pickles and fingerprints the user's own code.

Pickles and fingerprints in users' stores refer to `Problem`, `Benchmark`, `GivenFrame`,
`Functions`, `_PymooProblem`, `_Evaluation`, `_load_again` and `owner_at` by module and name. Do
not move or rename them, and do not rename or reorder the attributes of their instances. Set a new
attribute only where it applies, and see `Problem._as_fingerprinted`.
"""
