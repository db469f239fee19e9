"""The command line: read the arguments, call one action, print the result."""

from . import arks, core, files, remote, server, setup, upkeep
from .root import main

# Importing the modules adds their commands.
__all__ = ["arks", "core", "files", "main", "remote", "server", "setup", "upkeep"]
