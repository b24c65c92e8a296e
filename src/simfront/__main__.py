"""``python -m simfront``."""

from simfront.cli import main

if __name__ == "__main__":
    main()
