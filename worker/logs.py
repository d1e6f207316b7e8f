"""Logs as one JSON object a line. They hold ids, codes and timings, and never a caller's data or key."""

import logging
import sys
import traceback
from datetime import UTC, datetime

import orjson

_logger = logging.getLogger("hiddengraph")


def log(event: str, level: int = logging.INFO, *, error: BaseException | None = None, **fields: object) -> None:
    _logger.log(level, event, exc_info=error, extra={"fields": fields})


def configure_logging(role: str, level: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_JsonFormatter(role))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    _logger.setLevel(level.upper())


class _JsonFormatter(logging.Formatter):
    def __init__(self, role: str) -> None:
        super().__init__()
        self._role = role

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "role": self._role,
            "pid": record.process,
            "event": record.getMessage().encode(errors="backslashreplace").decode(),
            **getattr(record, "fields", {"logger": record.name}),
        }
        if record.exc_info and record.exc_info[0]:
            # An exception's message can quote the data, so only its type and place are kept.
            kind, _, trace = record.exc_info
            entry["exception"] = kind.__name__
            entry["stack"] = [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in traceback.extract_tb(trace)]
        return orjson.dumps(entry, default=str).decode()
