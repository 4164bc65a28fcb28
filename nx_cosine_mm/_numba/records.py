"""Records: the elements of a structured array, which compiled code passes as one pointer."""

from typing import Any

import numpy as np

Struct = Any  # Its fields are attributes, in Python as in compiled code.


def struct_type(**fields: Any) -> np.dtype:
    """Return the type of a record with these fields, each a type or a type and a length."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))
