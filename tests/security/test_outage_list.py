import numpy as np
import pytest
from support import bus, energised_of, line, unit, write_case

from acverify import InputError
from acverify.formats.candidate import read_candidate
from acverify.formats.outage_list import read_outages
from acverify.model.outages import OutageList, read_emergency_rating

WANTED = OutageList(branches=(0, 43), generators=(2,))


@pytest.fixture(scope="module")
def network():
    return read_candidate(None, "pglib_opf_case118_ieee").network


@pytest.mark.parametrize(
    "given",
    [
        "44, 2-1,gen:3",
        [44, "1-2", "generator 3", 1],
        np.array(["branch:44", "1", "GEN:3"]),
        {"branches": [44, "1-2"], "generators": [3]},
    ],
)
def test_a_list_from_a_flag_or_python(network, given):
    assert read_outages(given, network) == WANTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "# critical\r\n44\r\n\r\n1-2  # the tie\r\ngen 3\r\n",
        "44,1-2,gen:3",
        "outage\n44\n1-2\ngen 3",
        "Winter list\nBranch;Generator;Note\n44;;a\n1-2;3;b\n",
        "name,from_bus,to_bus,gen\nx,15,33,\ny,2,1,3\n",
        "branch,44\nbranch,1\ngenerator,3\n",
        '{"branches": [44, "1-2"], "generators": [3]}',
        '[44, "1-2", "gen:3"]',
    ],
)
def test_a_file_however_it_is_saved(network, tmp_path, text, encoding):
    (tmp_path / "list.txt").write_bytes(text.encode(encoding))
    assert read_outages(str(tmp_path / "list.txt"), network) == WANTED


def test_whole_kinds(network):
    assert read_outages(None, network) == read_outages("all", network) == OutageList()
    assert read_outages("branches", network) == OutageList(None, ())
    assert read_outages("3,generators", network) == OutageList((2,), None)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("999,gen:99", "no branch row.*\n.*no generator row"),
        ("89-90", "ambiguous"),
        ("g3", "generator:3"),
        ([], "no outage is listed"),
        ({"branchs": [1]}, 'Did you mean "branches"'),
        ("missing.csv", "missing.csv: no such file"),
    ],
)
def test_bad_lists_are_refused(network, given, message):
    with pytest.raises(InputError, match=message):
        read_outages(given, network)


def test_pairs_of_numbers_are_not_guessed_at(network, tmp_path):
    (tmp_path / "list.csv").write_text("1,2\n15,33\n")
    with pytest.raises(InputError, match="line 1: these numbers could be rows or buses"):
        read_outages(tmp_path / "list.csv", network)


def test_what_is_out_cannot_be_lost():
    outages = WANTED.among(energised_of("pglib_opf_case118_ieee", [44]))
    assert [(each.kind, each.position) for each in outages] == [("branch", 0), ("generator", 2)]


@pytest.mark.parametrize(
    ("choice", "mva"),
    [
        (None, [130, 110, np.inf]),
        ("b", [120, 110, np.inf]),
        ("A", [100, 100, np.inf]),
        ("125%", [125, 125, np.inf]),
        (1.25, [125, 125, np.inf]),
    ],
)
def test_emergency_ratings(tmp_path, choice, mva):
    lines = [line(1, 2) for _ in range(3)]
    lines[0][5:8], lines[1][5] = (100, 120, 130), 100
    case = write_case(tmp_path, [bus(1, kind=3), bus(2, 10)], [unit(1)], lines)
    assert read_emergency_rating(choice).mva(energised_of(case).network) == pytest.approx(mva)


@pytest.mark.parametrize("choice", ["D", 120, "120", "0%", -1, True, float("nan")])
def test_bad_emergency_ratings(choice):
    with pytest.raises(InputError, match="emergency rating"):
        read_emergency_rating(choice)


def test_a_pandapower_net_has_its_own_names_and_no_rate_c():
    import pandapower.networks

    network = read_candidate(None, pandapower.networks.case9()).network
    assert read_outages("line:2,gen:0,ext_grid:0", network) == OutageList((2,), (0, 1))
    with pytest.raises(InputError, match="has no unit"):
        read_outages("gen:2", network)
    rate_a = network.branches.ratings_mva[:, 0]
    assert read_emergency_rating(None).mva(network) == pytest.approx(1.1 * rate_a)


@pytest.mark.parametrize(
    "text",
    [
        "branch\tgenerator\n1\t\n2\t\n\t3\n",
        "branch,generator\n1.0,\n2.0,\n,3.0\n",
        "branch;generator\n1,0e+00;\n2;3\n",
    ],
)
def test_columns_with_empty_cells_keep_branches_and_generators_apart(network, tmp_path, text):
    (tmp_path / "list.csv").write_text(text)
    found = read_outages(tmp_path / "list.csv", network)
    assert (found.branches, found.generators) == ((0, 1), (2,))
