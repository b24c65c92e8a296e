import os
import signal

from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

# Test processes share the cores, and BLAS threads that wait for one another slow everything.
os.environ.setdefault("OMP_NUM_THREADS", "1")

# In the background of a shell, the tests would inherit its deafness to Ctrl-C and pass it on.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption(
        "--exhaustive", action="store_true", help="every budget up to 300, every cell of the grid"
    )
