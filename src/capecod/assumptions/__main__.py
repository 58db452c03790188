"""Print docs/assumptions.md."""

import sys

from capecod.assumptions.page import page

if __name__ == "__main__":
    sys.stdout.buffer.write(page().encode())
