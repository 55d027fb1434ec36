"""The imports of a helper process, made before its work arrives."""

import gc
from importlib import import_module

TO_EVALUATE = ("onlinebci.evaluation", "sklearn.covariance", "sklearn.svm")


def preload(*modules: str) -> None:
    """Out of the garbage collector's sight, which would spend half a second on them by the end of the process."""
    gc.disable()
    try:
        for module in modules:
            import_module(module)
    finally:
        gc.freeze()
        gc.enable()
