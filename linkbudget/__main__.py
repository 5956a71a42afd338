"""`python -m linkbudget`."""

import sys

from linkbudget._cli.main import main

if __name__ == "__main__":
    sys.exit(main())
