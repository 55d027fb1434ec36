"""Array types. Shapes are given where they are used."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
