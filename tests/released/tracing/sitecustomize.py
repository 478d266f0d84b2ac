"""With this folder on PYTHONPATH, Python appends the name of each variable that it looks up to a log file."""

import os
from pathlib import Path

LOG = Path(os.environ["VARIABLE_LOOKUP_LOG"])


class ListedName(str):
    """A listed name comes from iterating over the environment, as a copy does, so its lookup is not logged."""


class TracedEnvironment(type(os.environ)):
    """A traced environment logs each lookup by name, whether or not the variable is set."""

    def __iter__(self):
        return map(ListedName, super().__iter__())

    def __getitem__(self, name):
        if not isinstance(name, ListedName):
            with LOG.open("a") as log:
                log.write(f"{name}\n")
        return super().__getitem__(name)


os.environ.__class__ = TracedEnvironment
