"""The evaluator behind `minimize`, `Optimizer` and studies, for functions that are slow or flaky.

A run hands out points. The `ledger` answers those that it can from the journal and the
cache, and the `evaluator` sends the rest as a `job` to one of its `slots`.
"""
