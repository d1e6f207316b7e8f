"""A result as a notebook shows it."""

from base64 import b64encode
from html import escape

from solvers.contract.result import Result
from solvers.views.picture import to_svg
from solvers.views.summary import evidence_in_words, size_in_words


def to_html(result: Result) -> str:
    """The picture is an image, since notebooks that are not trusted drop inline SVG. The warnings stand below it."""
    picture = b64encode(to_svg(result)).decode()
    caption = escape(f"{size_in_words(result)}. {evidence_in_words(result.hidden)}")
    warnings = "".join(f"<li>{escape(warning.message)}</li>" for warning in result.warnings)
    # Jupyter would typeset a name between two dollar signs as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><img src="data:image/svg+xml;base64,{picture}" alt="{caption}" '
        f'style="max-width: 100%">{warnings and f"<ul>{warnings}</ul>"}</div>'
    )
