import sys

from dwave_persist._cli import main

if __name__ == "__main__":
    sys.exit(main())
