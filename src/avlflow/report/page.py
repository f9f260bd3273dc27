"""What all pages share: the templates, and everything that makes a page stand alone."""

import base64
import io
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup
from PIL import Image

from avlflow.report.blocks import Cell
from avlflow.report.style import installed
from avlflow.report.wording.standard import OUTCOMES

_TEMPLATES = Path(__file__).parent / "templates"


def render(template: str, **values: Any) -> str:
    """Every value is escaped, so names from the data stay text."""
    return _environment().get_template(template).render(values)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        undefined=jinja2.StrictUndefined,
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {
        "separators": (",", ":"),
        "allow_nan": False,
        "default": vars,
    }
    environment.globals |= {"bokeh": _bokeh, "outcomes": OUTCOMES, "blank": Cell("")}
    return environment


@cache
def _bokeh() -> Markup:
    """BokehJS with its licence notices, read from the installed package: it is slow to import."""
    folder = installed("bokeh") / "server/static/js"
    scripts = (folder / "bokeh.min.js", folder / "bokeh-api.min.js")
    code = "\n".join(script.read_text(encoding="utf-8") for script in scripts)
    return Markup(code.replace("</script", r"<\/script"))


def embedded(path: str | Path, widest: int = 1400) -> str:
    """A picture as a data address, no larger and in no more colours than a page needs."""
    with Image.open(path) as original:
        ready = original.mode in ("P", "L", "1") and original.width <= widest
        content = Path(path).read_bytes() if ready else _shrunk(original, widest)
    return "data:image/png;base64," + base64.b64encode(content).decode()


def _shrunk(original: Image.Image, widest: int) -> bytes:
    picture, buffer = original.convert("RGB"), io.BytesIO()
    picture.thumbnail((widest, 6 * widest), Image.Resampling.BOX)
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(buffer, "PNG", compress_level=3)
    return buffer.getvalue()
