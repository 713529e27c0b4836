"""Users' text on its way into the page."""

import html
import re

_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def legible(text: str) -> str:
    """Spell out the characters that would vanish, or turn the text around them backwards."""
    return _UNSEEN.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def element(tag: str, text: str, css_class: str = "") -> str:
    """HTML in which `text` stays text."""
    attribute = f' class="{css_class}"' if css_class else ""
    return f"<{tag}{attribute}>{html.escape(legible(text))}</{tag}>"
