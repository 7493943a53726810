"""Print what this Python has installed, as JSON."""

import json
import os
import pkgutil
import sys
from contextlib import suppress
from importlib import metadata

if __name__ == "__main__":
    del sys.path[0]  # this folder
    versions: dict[str, str] = {}
    for found in metadata.distributions():
        versions.setdefault(found.metadata["Name"] or "", found.version)
    modules = {}
    for module in pkgutil.iter_modules():  # with those that were copied in, and have no version
        modules[module.name] = 0.0
        with suppress(OSError, AttributeError):
            path = os.path.join(module.module_finder.path, module.name)  # type: ignore[union-attr]
            path = os.path.join(path, "__init__.py") if module.ispkg else f"{path}.py"
            modules[module.name] = os.path.getmtime(path)
    print(json.dumps({"python": sys.version_info[:3], "versions": versions, "modules": modules}))
