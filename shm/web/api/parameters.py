"""Query parameters that several routes share."""

from datetime import datetime
from typing import Annotated

from fastapi import Path, Query

Limit = Annotated[int, Query(ge=1, le=1000, description="The most items on a page.")]
Cursor = Annotated[str | None, Query(max_length=1000, description="The `next` of the previous page.")]
Time = Annotated[datetime | None, Query(description="ISO 8601; UTC unless it names a zone.")]
Points = Annotated[
    int | None, Query(ge=2, le=100_000, description="Thin each series to at most so many values.")
]
Second = Annotated[int, Path(ge=0, le=2**33, description="The Unix time at which the earthquake began.")]
