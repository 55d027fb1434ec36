"""The parts of `benchmark.py` and `soak.py`."""
