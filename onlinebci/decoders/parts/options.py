"""Types for a decoder's options, and the check of a recipe's values against them."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, ValidationError

from onlinebci.errors import InputError


def _rising(band_hz: Sequence[float]) -> Sequence[float]:
    if band_hz[0] >= band_hz[1]:
        raise ValueError("give the lower edge first")
    return band_hz


Count = Annotated[int, Field(ge=1, le=100)]
Folds = Annotated[int, Field(ge=2, le=100)]
Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False)]
NonNegatives = Annotated[Sequence[NonNegative], Field(min_length=1)]
Band = Annotated[Sequence[Positive], Field(min_length=2, max_length=2), AfterValidator(_rising)]
Bands = Annotated[Sequence[Band], Field(min_length=1)]
ANY_CASE = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)


def check_options(decoder: Any) -> None:
    """`decoder` is a dataclass whose fields are its options."""
    kind: Any = type(decoder)
    for name, adapter in _adapters(kind).items():
        value = getattr(decoder, name)
        try:
            adapter.validate_python(
                value.tolist() if isinstance(value, np.generic | np.ndarray) else value, strict=True
            )
        except ValidationError as error:
            reason = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise InputError(f'The decoder\'s option "{name}" cannot be {value!r:.60}: {reason}.') from error


@functools.cache
def _adapters(kind: Any) -> dict[str, TypeAdapter[Any]]:
    types: dict[str, Any] = {field.name: field.type for field in dataclasses.fields(kind)}
    return {name: TypeAdapter(annotation) for name, annotation in types.items()}
