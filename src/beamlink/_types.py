"""Short names for the array types used in annotations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Complexes = NDArray[np.complexfloating[Any, Any]]
Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]


# Azimuths on the horizon, or records of an azimuth and an elevation: see `arrays.directions`.
Directions = NDArray[Any]
