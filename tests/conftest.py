import gc


def pytest_collection_finish():
    """The libraries and the collected tests stay to the end, and each full collection would go through them."""
    gc.freeze()
