"""The type of the arrays that most calculations take and give."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
