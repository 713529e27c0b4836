"""A run as one self-contained web page.

Python prepares the figures and packs them into the page, beside plotly.js and the scripts in
`assets/`, which draw whatever part is in view.
"""

from sleepwalk.report.page import write_report

__all__ = ["write_report"]
