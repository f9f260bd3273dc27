"""Delimited text as people save it."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from ping_files import HEADER, PINGS, csv, read, save

from avlflow.errors import InputError
from avlflow.pings import limits, text

CLEAN = csv()
LINES = CLEAN.splitlines()
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows lines": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "padded": CLEAN.replace(",", " , "),
    "quoted": "\n".join('"' + line.replace(",", '","') + '"' for line in LINES),
    "semicolons and decimal commas": SEMICOLONS,
    "excel's separator line": "sep=;\n" + SEMICOLONS,
    "quoted decimal commas": re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "capitals": csv(header="Vehicle ID,TIMESTAMP,Latitude (deg),LONGITUDE,Route-Id"),
    "title": "Positions, February 2024\n\n" + CLEAN,
    "title padded by a spreadsheet": "Positions;;;;\n;;;;\n" + SEMICOLONS,
    "commented header": "# " + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n", 5),
    "no last line feed": CLEAN.rstrip(),
    "trailing separators": HEADER + "\n" + "".join(line + ",\n" for line in LINES[1:]),
    "a field over two lines": "\n".join(
        [HEADER + ",note", *(line + ',"a\nb"' for line in LINES[1:])]
    ),
    "a stray quote": "\n".join(
        [HEADER + ",note", LINES[1] + ',"5 inch', *(line + ",x" for line in LINES[2:])]
    ),
    "columns aligned by spaces": csv(time=str).replace(",", "   "),
    "identifiers made floats": CLEAN.replace(",188\n", ",188.0\n"),
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_pings(tmp_path, way):
    pings, summary = read(save(tmp_path, SAVED[way]))
    assert (pings, summary["left_out"]) == (PINGS, {})


@pytest.mark.parametrize(
    ("route", "encoding", "option"),
    [("Né", "cp1252", None), ("Центральный вокзал", "cp1251", None), ("Łódź", "cp1250", "cp1250")],
)
def test_legacy_code_pages(tmp_path, route, encoding, option):
    pings, summary = read(
        save(tmp_path, CLEAN.replace(",188", "," + route).encode(encoding)), encoding=option
    )
    assert {ping[0] for ping in pings} == {"07", route}
    assert any("--encoding" in note for note in summary["notes"]) == (option is None)


def test_concatenated_files(tmp_path):
    pings, summary = read(
        save(tmp_path, csv(PINGS[:20]).encode("utf-8-sig") + csv(PINGS[20:]).encode("utf-8-sig"))
    )
    assert (pings, summary["left_out"]) == (PINGS, {"repeated header": 1})


@pytest.mark.parametrize("lost", range(2, len(LINES[-1]), 3))
def test_a_last_line_cut_anywhere_is_left_out(tmp_path, lost):
    pings, summary = read(save(tmp_path, CLEAN[:-lost]))
    assert (pings, summary["left_out"]) == (PINGS[:-1], {"last line cut short": 1})


def test_a_last_line_cut_inside_a_coordinate(tmp_path):
    without_routes = re.sub(r",[^,\n]*\n", "\n", CLEAN)
    assert read(save(tmp_path, without_routes[:-5]))[1]["left_out"] == {"last line cut short": 1}


def test_rows_of_the_wrong_width_are_counted(tmp_path):
    pings, summary = read(
        save(tmp_path, "\n".join([*LINES[:5], "8091,2024-02", "1,2,3,4,5,6,7", *LINES[5:]]))
    )
    assert (pings, summary["left_out"]) == (PINGS, {"wrong number of fields": 2})


@given(
    st.integers(20, 900),
    st.sampled_from(["utf-16", "windows lines", "a field over two lines", "title"]),
)
def test_where_blocks_end_changes_nothing(tmp_path_factory, size, way):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "BLOCK", size)
        patch.setattr(limits, "MB", 800)
        assert read(save(tmp_path_factory.mktemp("blocks"), SAVED[way]))[0] == PINGS


@pytest.mark.parametrize(
    "written", ['"320,000.5","670,000"', '"320.000,5",670.000', "320 000.5,670 000"]
)
def test_grouped_thousands(tmp_path, written):
    pings, _ = read(save(tmp_path, f"bus,time,easting,northing\n1,1707825600,{written}\n"))
    assert pings[0][3:] == (320000.5, 670000)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("\n \n", "is empty"),
        (HEADER + "\n", "a header but no rows"),
        (bytes(range(256)) * 9, "is not CSV"),
        ("a,b,c\n" + "1" * (2 << 20), "limit of 1 MB"),
        ("a," * 3000 + "\n" + "1," * 3000 + "\n", "limit of 2,000"),
    ],
    ids=range(6),
)
def test_unusable_files_name_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(save(tmp_path, content))


@given(
    st.lists(
        st.tuples(st.integers(0, len(CLEAN)), st.binary(max_size=3), st.integers(0, 40)), max_size=4
    )
)
def test_damage_is_counted_or_refused_but_never_crashes(tmp_path_factory, edits):
    content = CLEAN.encode()
    for at, inserted, removed in edits:
        content = content[:at] + inserted + content[at + removed :]
    try:
        pings, _ = read(save(tmp_path_factory.mktemp("damage"), content))
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert len(set(pings) & set(PINGS)) >= len(PINGS) - 3 * len(edits)
