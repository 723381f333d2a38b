"""No row of an input table is dropped or shifted in silence."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sabs as api
from sabs.support.spans import Source
from sabs.traces.csv_rows import lines_of
from tests.helpers.paths import ROOT

TANK = ROOT / "samples" / "tank.lus"
ERRORS = """#N/A #DIV/0! #REF! #VALUE! #NAME? #NUM! #NULL! #SPILL! #CALC! #GETTING_DATA #ERROR! #### #n/a #Value!
#NV #WERT! #¡VALOR! #¿NOMBRE? #N/D #Н/Д #ЗНАЧ! #N/B #JAKO/0! #YOK Err:502"""


@pytest.fixture
def run(sabs):
    def invoke(table):
        done = sabs("run", TANK, "--inputs", "-", "--json", stdin=table)
        done.draws = [row["draw"] for row in done.json["trace"]] if done.out else None
        return done

    return invoke


@pytest.mark.parametrize("cell", ERRORS.split())
@pytest.mark.parametrize(
    "table",
    ["draw,comment\n10,a\n{},b\n30,c\n", "draw\n10\n{}\n30\n", 'comment;draw\na;10\n#b;"{}"\nc;30\n'],
)
def test_an_error_cell_is_refused(run, table, cell):
    done = run(table.format(cell))
    assert done.code == 2
    assert "<stdin>:3:" in done.err and f"`draw` needs a value, not `{cell}`" in done.err


@pytest.mark.parametrize(
    "table",
    [
        "comment,draw\n#1 start,10\nsteady,20\n#2 surge,30\n",
        'comment,draw\n"#1, start",10\n#steady,20\n#N/A,30\n',
        '#\tdraw\n#1\t10\n"#2\nand more"\t20\n#3\t30\n',
        'comment,told,draw\n#1,"two\nlines",10\n# a comment\n,,20\n,,30\n',
        '# a,"b\ndraw,comment\n10,#N/A\n# it is 5,"wide\n20,6" wide\n# and,"so on\n30,"x\n""y"", z"\n',
        'draw,comment\n10,a\n"# saved by\na spreadsheet",\n# 15,left out\n#\n########\n20,b\n\n30,c\n,\n',
        "draw\r\r\n10\r\r\n20\r\r\n30\r\r\n",
        ",draw\n0,10\n1,20\n2,30\n",
    ],
)
def test_rows_and_comments_are_told_apart(run, table):
    done = run(table)
    assert (done.code, done.err, done.draws) == (0, "", [10, 20, 30])


@pytest.mark.parametrize(
    ("table", "line", "words"),
    [
        ("draw,comment\n10,a\n#20,b\n30,c\n", 3, "skipped as a comment"),
        ("comment,draw\na,10\n# b,\nc,30\n", 3, "skipped as a comment"),
        ("comment,draw\na,10\n# b,30\n", 3, "it is an instant and no comment"),
        ("draw\n10\n\n30\n", 3, "empty row is no instant"),
        ('draw\n10\n""\n""\n30\n', 3, "is skipped, like 1 later one"),
        ("draw,comment\n10,a\n,\n30,c\n", 3, "empty row is no instant"),
        ('draw,comment\n10,"\n20,"\n30,c\n', 2, "lines that look like rows"),
        ('comment,draw\n",20\n",10\nc,30\n', 2, "lines that look like rows"),
        ("draw\n5\ntick,draw\n0,10\n1,30\n", 2, "the header is taken to be line 3"),
        ("draw,\n10,5\n30,\n", 2, "this column has no heading"),
    ],
)
def test_what_may_be_a_row_or_none_is_named(run, table, line, words):
    done = run(table)
    assert (done.code, done.draws) == (0, [10, 30])
    assert done.err.startswith(f"<stdin>:{line}:") and words in done.err


@pytest.mark.parametrize("rest", ["20,b\n30,c\n", '20,b\n30,"c"\n'])
def test_a_stray_quote_is_refused(run, rest):
    done = run(f'draw,comment\n10,"a\n{rest}')
    assert done.code == 2 and "<stdin>:2:4: error: this quote is not closed" in done.err


def test_the_api_passes_the_warnings_on():
    (warning,) = api.run(api.load(TANK), inputs="draw\n10\n\n30\n").warnings
    assert "empty row" in warning


@given(
    rows=st.lists(st.lists(st.text('a1 ,;\t|"#\n', max_size=5), min_size=1, max_size=3), max_size=4),
    delimiter=st.sampled_from(",;\t|"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_cells_are_those_that_pythons_csv_wrote(rows, delimiter, quoting):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, quoting=quoting, lineterminator="\n").writerows(rows)
    lines = lines_of(Source("t.csv", file.getvalue()), delimiter, lambda _: False)
    assert [[field.text for field in line.fields] for line in lines] == [
        [cell.strip() for cell in row] for row in rows
    ]
