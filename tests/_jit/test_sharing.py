"""Processes that need the same function on an empty cache compile it once between them."""

import os
import subprocess
import sys

SCRIPT = """
import sys, numpy as np
from paretolab.de.survival.fitness import crowded_ranks
print(flush=True)
sys.stdin.readline()
crowded_ranks(np.eye(3), 2)
print(sum(crowded_ranks.stats.cache_misses.values()))
"""


def test_one_compiles_while_the_others_wait(tmp_path):
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    environment = os.environ | {"PARETOLAB_CACHE": str(tmp_path)}
    processes = [
        subprocess.Popen([sys.executable, "-c", SCRIPT], env=environment, **options)
        for _ in range(3)
    ]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        process.stdin.write("\n")
    assert sorted(int(process.communicate()[0]) for process in processes) == [0, 0, 1]
    assert not list(tmp_path.glob("*.lock"))
