"""Keep pytest from collecting this folder unless a module to test has been named."""

import pytest


def pytest_ignore_collect(config: pytest.Config) -> bool | None:
    return True if config.getoption("vibref_impl", None) is None else None
