"""HTML for a notebook."""

from base64 import b64encode
from collections.abc import Iterable
from html import escape


def card(heading: str, sentences: Iterable[str], pictures: Iterable[str]) -> str:
    """The pictures are SVG. As images they run no script, and keep a white ground in a dark theme."""
    images = "".join(
        '<img style="background: white; max-width: 100%; display: inline-block" alt="plot" '
        f'src="data:image/svg+xml;base64,{b64encode(picture.encode()).decode()}">'
        for picture in pictures
    )
    text = "".join(f"<p>{escape(sentence)}</p>" for sentence in sentences)
    return f"<div><p><b>{escape(heading)}</b></p>{text}{images}</div>"
