"""Put the page together as one document, and write it as a report."""

from __future__ import annotations

import base64
import functools
import hashlib
import json
import os
from pathlib import Path
from typing import Any

from simfront._errors import InputError
from simfront.engine.result import Result
from simfront.views import story
from simfront.views.page.content import content, table_of
from simfront.views.page.templates import asset, template
from simfront.views.plots.style import Json
from simfront.views.table import summary

_SCRIPTS = ("dom.js", "pick.js", "levels.js", "plots.js", "table.js", "page.js")
#: A notebook lists at most this many designs.
_NOTEBOOK_ROWS = 200


def write_report(result: Result, path: str | os.PathLike[str], title: str | None) -> Path:
    """See `simfront.report`."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file's path, such as 'run.html', not {path!r}.")
    target = Path(path).expanduser()
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"A report is an HTML file, so {target} is no name for it, and has been left as it "
            "is. Give a name that ends in .html."
        )
    page = document(content(result), target.stem if title is None else str(title))
    try:
        target.write_bytes(page)
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror}. Choose another path.") from None
    return target


def document(shown: Json, title: str, live: bool = False) -> bytes:
    """The whole page. Its policy lets only its own scripts run, and only a ``live`` one connect."""
    from plotly.offline import get_plotlyjs

    script = "\n".join(map(asset, (*_SCRIPTS, *["live.js"] * live)))
    scripts = [get_plotlyjs().replace("\r\n", "\n"), script]
    policy = [
        "default-src 'none'",
        f"script-src {' '.join(map(_digest, scripts))}",
        "style-src 'unsafe-inline'",
        "img-src data:",
        "base-uri 'none'",
        "form-action 'none'",
        *["connect-src 'self'"] * live,
    ]
    page = template("page.html").render(
        title=title,
        live=live,
        policy="; ".join(policy),
        styles=asset("page.css"),
        scripts=scripts,
        parts=shown["parts"],
        data=dump(shown | {"parts": {}, "title": title}),
    )
    return page.encode("utf-8", "backslashreplace")


def dump(data: Any) -> str:
    """JSON text that cannot close the script element that holds it."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def notebook_table(result: Result) -> str:
    """The front and what qualifies it, as HTML with no script."""
    columns, legend = table_of(result)
    return template("notebook.html").render(
        headline=story.headline(result),
        columns=columns,
        size=len(result.front or result.nearest),
        most=_NOTEBOOK_ROWS,
        remarks=[legend, *result.notes, summary(result)],
    )


@functools.cache
def _digest(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
