"""Models of what Python provides. Each file registers its own, so a new one needs only to exist."""

from importlib import import_module
from pkgutil import walk_packages

for _module in walk_packages(__path__, f"{__name__}."):
    import_module(_module.name)
