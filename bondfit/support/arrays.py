"""Array types shared by every part."""

from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


class _AsJsonList:
    """Tells pydantic, which reads stored results, that the array is a list of numbers with null for NaN."""

    @staticmethod
    def __get_pydantic_core_schema__(source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_after_validator_function(
            lambda values: np.array(values, dtype=float), handler.generate_schema(list[float | None])
        )


StoredArray: TypeAlias = Annotated[Array, _AsJsonList]
