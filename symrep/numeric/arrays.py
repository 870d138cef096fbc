"""The types of the values that floating-point code passes around."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

#: A value for each point, or one for all. Generated code returns a constant as a plain number.
Floats: TypeAlias = np.ndarray | float
#: True or false for each point, or one truth value for all.
Mask: TypeAlias = np.ndarray | np.bool_ | bool
#: Some of the points, by their places.
Places: TypeAlias = np.ndarray | slice
