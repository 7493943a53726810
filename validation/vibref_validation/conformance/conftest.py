"""A run of pytest that passes this folder, with no module to test, collects nothing from it."""

import pytest


def pytest_ignore_collect(config: pytest.Config) -> bool | None:
    return True if config.getoption("vibref_impl", None) is None else None
