import gc

import pytest

QUICK_SEEDS = 4


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The quick tier keeps each seeded test's first seeds."""
    for item in items:
        if hasattr(item, "callspec") and item.callspec.params.get("seed", 0) >= QUICK_SEEDS:
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    """The libraries and the collected tests stay to the end, and each full collection would go through them."""
    gc.freeze()
