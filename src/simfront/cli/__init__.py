"""The ``simfront`` command. Only this package prints or exits."""

from simfront.cli.app import main

__all__ = ["main"]
