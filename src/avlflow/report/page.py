"""What all pages share: the templates, and everything that makes a page stand alone."""

import base64
import io
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup
from PIL import Image

from avlflow.report import wording

_TEMPLATES = Path(__file__).parent / "templates"


def render(template: str, **values: Any) -> str:
    """Every value is escaped, so names from the data stay text."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        undefined=jinja2.StrictUndefined,
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals |= {"wording": wording, "bokeh": _bokeh}
    return environment.get_template(template).render(values)


def _bokeh() -> Markup:
    """BokehJS with its licence notices, read from the installed package, which is too slow to import."""
    spec = find_spec("bokeh")
    assert spec and spec.origin, "bokeh is a dependency"
    folder = Path(spec.origin).parent / "server/static/js"
    code = "\n".join((folder / name).read_text(encoding="utf-8") for name in ("bokeh.min.js", "bokeh-api.min.js"))
    return Markup(code.replace("</script", r"<\/script"))


def embedded(path: str | Path, widest: int = 1400) -> str:
    """A picture as a data address, no larger and in no more colours than a page needs."""
    with Image.open(path) as original:
        picture = original.convert("RGB")
    picture.thumbnail((widest, 6 * widest))
    buffer = io.BytesIO()
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(buffer, "PNG")
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
