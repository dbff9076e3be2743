"""Files of transmission rights, as people save them."""

import json

import openpyxl
import pytest

from acverify.errors import InputError
from acverify.formats.candidate import read_candidate
from acverify.formats.rights import read_rights

NETWORK = read_candidate(None, "three_bus").network
EXPECTED = [(0, 2, 1250.5, False), (1, 0, 30.0, True)]
ENTRIES = [
    {"source": 1, "sink": 3, "mw": 1250.5},
    {"source": "2", "sink": 1.0, "mw": 30, "type": "option"},
]


def read(tmp_path, content):
    path = tmp_path / "rights"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    found = read_rights(NETWORK, path)
    return list(zip(found.source, found.sink, found.mw, found.option, strict=True))


@pytest.mark.parametrize(
    "content",
    [
        "source,sink,mw,type\n1,3,1250.5,\n2,1,30,option\n",
        "1,3,1250.5\n2,1,30,Option",
        "# source sink mw type\n1  3  1250.5\n# sold in May\n2  1  30 opt\n",
        "\ufeffRights, May\r\n\r\nFTR ID,Source Bus,Sink Bus,Quantity (MW),Hedge Type\r\n"
        '#1,1,3,"1,250.50",OBL\r\n#2,Bus 2,1,30 MW,OPT\r\nTotal,,,"1,280.50",\r\n',
        "From;To;MW;Class\n1;3;1.250,5;Obligation\n2;1;30,000;Option\n;;;\n",
        "sink\tsource\tmw\tis_option\n3\t1\t1\u00a0250,5\tFALSE\n1\t2\t30\tTRUE\n".encode("utf-16"),
        ",source,sink,mw,type\n0,1.0,3.0,1250.5,obligation\n1,2.0,1.0,30.000,option\n",
        json.dumps(ENTRIES),
        json.dumps({"schema": 1, "rights": ENTRIES}),
    ],
)
def test_every_way_of_saving_gives_the_same_rights(content, tmp_path):
    assert read(tmp_path, content) == EXPECTED


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["May"], ["Source", "Sink", "MW", "Type"], [1, 3, 1250.5], [2, 1, 30, "option"]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    assert read(tmp_path, (tmp_path / "book.xlsx").read_bytes()) == EXPECTED


@pytest.mark.parametrize(
    ("content", "mw"),
    [
        ("source,sink,mw\n1,2,1.234", [1.234]),
        ("source;sink;mw\n1;2;1,234", [1.234]),
        ("source;sink;mw\n1;2;1.234\n1;2;2,5", [1234, 2.5]),
        ('source,sink,mw\n1,2,"1,234"\n1,2,-2.5', [1234, -2.5]),
        ('[{"source": 1, "sink": 2, "mw": 1.234}]', [1.234]),
    ],
)
def test_the_column_settles_what_a_separator_means(content, mw, tmp_path):
    assert [each[2] for each in read(tmp_path, content)] == mw


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('source,sink,mw\n1,2,"1,234"', "line 2: .* thousands or decimals"),
        ("source;sink;mw\n1;2;1.234", "line 2: .* thousands or decimals"),
        ("source,sink,mw\n1,2,12,5", "line 2: .* more cells than the header"),
        (
            "source,sink,mw\n1,9,5\n1,2,nan\n1,,5",
            "(?s)line 2: .* no bus 9.*line 3: .*line 4: the sink",
        ),
        ("source,sink,mw,type\n1,2,5,opton", 'Did you mean "option"'),
        ("source,sink,mw,type\n1,2,-5,option", "cannot be negative"),
        ("source,sink,price\n1,2,5", "no column gives the mw"),
        ("source,from,sink,mw\n1,2,3,4", "could both be the source"),
        ("source,sink,mw\n", "lists 0 rights"),
        ("hello", "neither a header nor a right"),
        ('{"open": [1]}', "no list of rights"),
        ('{"schema": 2, "rights": []}', "schema 2"),
        ('[{"source": 1, "sink": 2, "mw": true}]', "entry 1: .* no amount"),
    ],
)
def test_bad_files_are_refused_with_the_place(content, message, tmp_path):
    with pytest.raises(InputError, match=message) as raised:
        read(tmp_path, content)
    assert all(problem.startswith(str(tmp_path)) for problem in raised.value.problems)
