"""A result as HTML: one file with plotly's figures, or a light fragment for a notebook."""

import functools
import importlib.util
import itertools
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from attctl.assembly.outfit import assumed_lines
from attctl.reports.figures import Figure
from attctl.storage.folder import write_text

REPORT = "report.html"
_FIGURES_TAG = '<script id="figures" type="application/json">'


def _plotly_script() -> str:
    spec = importlib.util.find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("reports need plotly: pip install plotly, or pass --no-report")
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def _anchored(body: Markup) -> tuple[Markup, list[Markup]]:
    """The body with an id on each section's heading, and those headings. A user's text is escaped by now."""
    numbers, headings = itertools.count(1), re.findall("<h2>(.*?)</h2>", body, re.DOTALL)
    marked = re.sub("<h2>", lambda _: f'<h2 id="section-{next(numbers)}">', str(body))
    return Markup(marked), [Markup(heading) for heading in headings]


@functools.cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    templates.globals |= {"assumed_lines": assumed_lines, "anchored": _anchored}
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return templates


@dataclass(frozen=True)
class Page:
    """The template fills the blocks ``lead``, ``before`` and ``after``. It places the figures of no group itself."""

    template: str
    title: str
    figures: Sequence[Figure]
    context: Mapping[str, Any]

    def _render(self, frame: str, **more: Any) -> str:
        groups: dict[str, list[int]] = {}
        for number, figure in enumerate(self.figures):
            groups.setdefault(figure.get("group", "Plots"), []).append(number)
        shared = {"frame": frame, "title": self.title, "figures": list(self.figures), "groups": groups}
        return _templates().get_template(self.template).render(**shared, **more, **self.context)

    def document(self) -> str:
        return self._render("page.html", pictures=None, plotly_script=_plotly_script() if self.figures else "")

    def write(self, folder: Path) -> None:
        write_text(folder / REPORT, self.document())

    def fragment(self, folder: Path | None) -> str:
        """It has pictures and no script, since plotly.js would add megabytes to every cell."""
        from attctl.reports.pictures import picture_uri

        report = folder / REPORT if folder and (folder / REPORT).is_file() else None
        return self._render("notebook.html", pictures=[*map(picture_uri, self.figures)], report=report)


def stored_figures(folder: Path) -> list[Figure]:
    """Those of a folder's report, if it has one."""
    if not (folder / REPORT).is_file():
        return []
    _, found, rest = (folder / REPORT).read_text(encoding="utf-8").partition(_FIGURES_TAG)
    return list(json.loads(rest.partition("</script>")[0])) if found else []
