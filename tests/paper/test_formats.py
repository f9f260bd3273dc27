import csv
import io
import re

from hypothesis import example, given
from hypothesis import strategies as st
from paper_parts import STUDY, Reproduction, paper_with

from avlflow.paper.formats import as_csv, as_latex, as_markdown
from avlflow.paper.layout import Grid, GridCell, lay_out

NAMES = st.text("ab1 =+-@\\{}$&#%_^~<>|*[]`\"',\n\t", max_size=12)


def grid(name):
    row = [GridCell(name), GridCell("-1.50", "0.02", number=True)]
    return Grid("Table 9", name, [[GridCell("Strategy"), GridCell("2", colour="#332288")]], [row])


@given(NAMES)
@example("=HYPERLINK(1)")
def test_csv_keeps_names_as_text_and_numbers_as_numbers(name):
    _, (text, number), half_widths = csv.reader(io.StringIO(as_csv(grid(name))))
    assert not text.startswith(("=", "+", "-", "@"))
    assert text.lstrip("'") == " ".join(name.split()).lstrip("'")
    assert (number, half_widths) == ("-1.50", ["±", "0.02"])


@given(NAMES)
@example("<b>7/A & 'x'</b> | }$%")
def test_a_name_leaves_the_structure_of_latex_and_markdown_alone(name):
    def structure(latex):
        latex = re.sub(
            r"\\text(backslash|asciitilde|asciicircum|less|greater|bar)\{\}|\{[][*]\}", "", latex
        )
        return re.findall(r"[&%$#_^~{}]|\\\w+", re.sub(r"\\[&%$#_{}]", "", latex))

    assert structure(as_latex(grid(name))) == structure(as_latex(grid("plain")))
    row = re.sub(r"\\.", "", as_markdown(grid(name)).splitlines()[-1])
    assert row.count("|") == 3
    assert not re.search(r"[<*`\[]", row)


def test_tables_are_laid_out_as_in_the_paper():
    tables = {label: STUDY["tables"][label] for label in ("1", "2")} | {
        "4": {"kind": "performance"}
    }
    sheets = Reproduction(paper_with(tables)).sheets
    assert '`S [ evwt(), "c_j" ] < 0.05`' in as_markdown(lay_out(sheets["table-1"]))
    assert "k,44,106,68,73,17,37,40,30,78,101\n" in as_csv(lay_out(sheets["table-2"]))
    assert as_csv(lay_out(sheets["table-2-fitted"])).startswith("Patch (synthetic stand-in),1,")
    assert "| EVWT | — | — | — |" in as_markdown(lay_out(sheets["table-4"]))
    for sheet in sheets.values():
        latex = as_latex(lay_out(sheet))
        columns = len(re.search(r"begin\{tabular\}\{(.*)\}", latex)[1].replace("|", ""))
        assert {line.count(" & ") for line in latex.splitlines() if " & " in line} == {columns - 1}
        assert latex.isascii()
        assert latex.count("{") == latex.count("}")
