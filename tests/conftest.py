import signal

import pytest

import paretolab
from paretolab.cluster.local import local_client


@pytest.fixture(scope="session")
def client():
    with local_client(2) as client:
        yield client


@pytest.fixture
def run(client, tmp_path):
    """Run a small study on the shared workers. Keywords change the study."""

    def run_study(out="out", *, overwrite=False, **changes):
        keys = {"algorithms": [{"name": "DEMOwSA", "pop_size": 20}], "problems": ["ZDT1"]}
        study = paretolab.Study(**(keys | {"seeds": 2, "evaluations": [210, 1000]} | changes))
        return paretolab.run(study, tmp_path / out, client=client, overwrite=overwrite)

    return run_study


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c_works():
    """A shell ignores SIGINT in a background job, and the tests that send it would then hang."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
