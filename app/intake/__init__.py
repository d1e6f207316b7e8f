"""From a saved table to a request: the one intake behind uploads and `hiddengraph learn`."""

from app.intake.formats import Reading, Source
from app.intake.options import FileOptions, Limits
from app.intake.reading import is_light, read_request

__all__ = ["FileOptions", "Limits", "Reading", "Source", "is_light", "read_request"]
