"""The first demo after an install, and the second.

python benchmarks/speed_first_run.py
"""

import os
import tempfile

from measuring import compare

DEMO = ["-m", "capecod", "demo", "--store"]


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"NUMBA_CACHE_DIR": f"{folder}/kernels", "PREFECT_HOME": f"{folder}/prefect"}
        first, second = compare({"first": [*DEMO, "a"], "second": [*DEMO, "b"]}, folder, rounds=1)
    print(f"The first takes {first.seconds - second.seconds:.1f} s longer.")


if __name__ == "__main__":
    main()
