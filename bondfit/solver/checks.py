"""Checks on numbers that users supply."""

import numbers
from typing import cast

from bondfit.support.errors import BondfitError

# Wider than any test, and narrow enough that no product of inputs overflows.
SMALLEST, LARGEST = 1e-15, 1e18


def finite_number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise BondfitError(f"{name} must be a number, not {value!r}.")
    if not -LARGEST <= cast(float, value) <= LARGEST:
        raise BondfitError(f"{name} must be a finite number below {LARGEST:g}. Check the value and its unit.")
    return float(value)


def positive_number(name: str, value: object) -> float:
    number = finite_number(name, value)
    if number < SMALLEST:
        raise BondfitError(f"{name} must be greater than zero, not {number:g}.")
    return number


def non_negative_number(name: str, value: object) -> float:
    number = finite_number(name, value)
    if number < 0:
        raise BondfitError(f"{name} must be zero or more, not {number:g}.")
    return number
