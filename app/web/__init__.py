"""The web page: plain HTML, CSS and JavaScript modules, with no build step."""

from pathlib import Path

STATIC = Path(__file__).parent / "static"
