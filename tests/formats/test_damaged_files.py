"""A damaged or oversized file is read or refused, and never ends in a traceback."""

import io
import json
import os
import pickle
import random
import re
import struct
import zipfile
import zlib
from contextlib import suppress

import numpy as np
import openpyxl
import pandapower as pp
import pytest
from format_samples import (
    CASE,
    SAMPLES,
    STATUSES,
    TEXT,
    powermodels_network,
    powermodels_result,
    read,
    refusal,
    written,
)
from pandapower_samples import awkward_net

from acverify.errors import InputError
from acverify.formats.limits import MOST_BYTES, MOST_PERIODS
from acverify.formats.matlab import saved
from acverify.formats.switching import workbook

ROUNDS = int(os.environ.get("ACVERIFY_DAMAGE_ROUNDS", "150"))
TOKENS = [b"", b"NaN", b"-1", b"0", b"1e999", b"9" * 30, b"null", b"[]", b"{}", b'"', b"'", b"x"]
TOKENS += [b",", b";", b"\n", b"(", b"]", b"#", b"0.5", b"\xc2\xb2", b"\xff", b"true", b" "]
VALUES = [
    None,
    [],
    {},
    "",
    "x",
    -1,
    0,
    0.5,
    1e308,
    10**400,
    True,
    [[]],
    [1],
    {"1": {}},
    float("nan"),
]


def workbook_bytes():
    book = openpyxl.Workbook()
    book.active.append(STATUSES)
    book.save(file := io.BytesIO())
    return file.getvalue()


def npy_bytes(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


FILES = {
    path.name: path.read_bytes() for path in sorted(SAMPLES.glob("*.*")) if path.suffix != ".py"
}
FILES |= {
    "lines.csv": (SAMPLES / "pypsa" / "lines.csv").read_bytes(),
    "table": b"Plan\nrow,from,to,status\n1,10,20,1\n3,10,30,0\n4,10,40,1\n5,10,40,1\n",
    "list": b"open\n10-30, 10-40#2\n",
    "instances": b"id,d20,d30,x1,x2,x3,x4,x5,x6,x7\na,40,99,1,1,0,1,1,1,1\nb,9,9,1,1,1,1,1,1,1\n",
    "result": json.dumps(powermodels_result()).encode(),
    "powermodels": json.dumps(powermodels_network()).encode(),
    "features": (TEXT + "mpc.dcline = [10 50 1 0 0 0 0 1 1 -20 30 -1 2 -3 4 1 0.05];").encode(),
    "xlsx": workbook_bytes(),
    "npy": npy_bytes(np.array(STATUSES)),
}


def damaged(data, rng):
    for _ in range(rng.randint(1, 3)):
        at, words = rng.randrange(len(data) + 1), list(re.finditer(rb"[\w.]+", data))
        end = at + rng.randint(1, 40)
        word = rng.choice(words).span() if words else (at, at)
        data = rng.choice(
            [
                data[:at],
                data[:at] + data[end:],
                data[:end] + data[at:],
                data[:at] + bytes([rng.randrange(256)]) + data[at + 1 :],
                *[data[: word[0]] + rng.choice(TOKENS) + data[word[1] :]] * 4,
            ]
        )
    return data


def with_wrong_value(node, rng):
    """Still valid JSON, also in the tables that pandapower keeps as JSON text."""
    if isinstance(node, str) and node.startswith('{"columns"'):
        return json.dumps(with_wrong_value(json.loads(node), rng))
    if not isinstance(node, dict | list) or not node or rng.random() < 0.1:
        return rng.choice(VALUES)
    key, node = rng.choice(list(node) if isinstance(node, dict) else range(len(node))), node.copy()
    node[key] = with_wrong_value(node[key], rng)
    if rng.random() < 0.05:
        del node[key]
    return node


def read_or_refuse(file, rng):
    options = rng.choice([{}, {}, {}, {"rows_from": 1, "one_means": "closed"}, {"variable": "z"}])
    with suppress(InputError):
        read(file, rng.choice([CASE, CASE, None]), **options)


@pytest.mark.parametrize("name", FILES)
def test_damaged_bytes(tmp_path, name):
    rng = random.Random(name)
    for _ in range(ROUNDS):
        read_or_refuse(written(tmp_path, damaged(FILES[name], rng), name), rng)


@pytest.mark.parametrize("name", [name for name in FILES if FILES[name].startswith(b"{")])
def test_json_with_wrong_values(tmp_path, name):
    rng, document = random.Random(name), json.loads(FILES[name])
    for _ in range(ROUNDS):
        read_or_refuse(written(tmp_path, json.dumps(with_wrong_value(document, rng))), rng)


def test_a_pandapower_net_with_wrong_values(tmp_path):
    rng, document = random.Random(0), json.loads(pp.to_json(awkward_net()))
    members = document["_object"]
    members = {k: v for k, v in members.items() if '"index":[]' not in str(v) and k != "std_types"}
    for _ in range(ROUNDS // 5):
        key = rng.choice(list(members))
        member = members[key]
        if isinstance(member, dict) and "_object" in member and rng.random() < 0.8:
            wrong = member | {"_object": with_wrong_value(member["_object"], rng)}
        else:
            wrong = with_wrong_value(member, rng)
        with suppress(InputError):
            read(written(tmp_path, document | {"_object": members | {key: wrong}}), None)


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "large").open("wb") as file:
        file.truncate(MOST_BYTES + 1)
    assert "300 MB" in refusal(tmp_path / "large")


def test_packed_files_are_limited_once_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(saved, "MOST_BYTES", 1000)
    monkeypatch.setattr(workbook, "MOST_BYTES", 1000)
    packed = zlib.compress(bytes(2000))
    mat = FILES["matpower_v7.mat"][:128] + struct.pack("<II", 15, len(packed)) + packed
    assert all("unpacked" in refusal(written(tmp_path, data)) for data in (mat, FILES["xlsx"]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[" * 100_000, "nested"),
        ('{"meta": ' + "[" * 60 + "]" * 60 + "}", "nested"),
        ("<a>" * 100, "nested"),
        (TEXT + "x = " + "(" * 500 + "1" + ")" * 500, "too long"),
        (TEXT + "k = [" + "1 " * 9999 + "];\nx = mpc.bus(k, k);", "more than the table holds"),
        ("1,1,0,1,1,1,1\n" * (MOST_PERIODS + 1), "10,000 instances"),
        (pickle.dumps(STATUSES), "pickle"),
        (npy_bytes(np.array(STATUSES, object)), "pickled"),
        ('<!DOCTYPE a [<!ENTITY one "1">]><CPLEXSolution>&one;</CPLEXSolution>', "entities"),
    ],
    ids=range(9),
)
def test_limits_and_guards(tmp_path, content, message):
    assert message in refusal(written(tmp_path, content))


def test_entities_in_a_workbook_are_not_expanded(tmp_path):
    source = zipfile.ZipFile(io.BytesIO(FILES["xlsx"]))
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w") as book:
        for name in source.namelist():
            declaration = b'<!DOCTYPE a [<!ENTITY one "1">]>' * name.endswith("sheet1.xml")
            book.writestr(name, declaration + source.read(name))
    assert "entities" in refusal(tmp_path / "book.xlsx")
