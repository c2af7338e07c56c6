"""Short names for the array types used in annotations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Complexes = NDArray[np.complexfloating[Any, Any]]
Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]

# Directions as the public interface exchanges them: plain azimuths, or records of an azimuth and an
# elevation. To compute with them, read them with `arrays.direction.Direction.of`.
AngleArray = NDArray[Any]
