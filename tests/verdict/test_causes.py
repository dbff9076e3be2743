import pytest
from support import bus, line, unit, write_case

import acverify


def by_kind(result):
    return {cause.kind: cause for cause in result.causes}


@pytest.fixture
def twin_lines(tmp_path):
    """A unit feeds a load over two equal lines."""

    def write(load, generator=None, **options):
        lines = [line(1, 2, r=0, **options), line(1, 2, r=0, **options)]
        return write_case(
            tmp_path, [bus(1, kind=3), load], [generator or unit(1)], lines, prices=[1]
        )

    return write


def test_a_rating(twin_lines):
    result = acverify.check(case=twin_lines(bus(2, 50), rating=30), open=[2], flow_limit="real")
    causes = by_kind(result)
    assert causes["real_shortfall"].message == "20 MW of real power is lacking at bus 2."
    assert (causes["rating"].branches, causes["enough_to_close"].branches) == ((1,), (2,))
    assert result.proof.min_mismatch_pu == pytest.approx(0.2, abs=1e-5)
    assert result.proof.max_mismatch_pu == pytest.approx(0.2, abs=1e-5)


def test_voltage_limits(twin_lines):
    """At most 0.9 (1.1 - 0.9) / 0.5 = 0.36 p.u. of reactive power reaches the load."""
    causes = acverify.check(case=twin_lines(bus(2, 0, 50), x=0.5), open=[2]).causes
    assert [cause.message for cause in causes[:3]] == [
        "14 MVAr of reactive power is lacking at bus 2.",
        "The lower voltage limit binds at bus 2.",
        "The upper voltage limit binds at bus 1.",
    ]


def test_an_angle_limit(twin_lines):
    result = acverify.check(case=twin_lines(bus(2, 150), angles=(-5, 5)), open=[2])
    assert by_kind(result)["angle_limit"].branches == (1,)


def test_a_generator_limit(twin_lines):
    result = acverify.check(case=twin_lines(bus(2, 100, 20), unit(1, qmax=26)), open=[2])
    cause = by_kind(result)["generator_limit"]
    assert (cause.generators, cause.message) == ((1,), "Generator 1 gives its most reactive power.")


def test_an_infeasible_unswitched_network_is_said_first_and_no_remedy_is_claimed(twin_lines):
    result = acverify.check(case=twin_lines(bus(2, 90), rating=30), open=[2])
    assert result.causes[0].kind == "unswitched_infeasible"
    assert (result.causes[-1].kind, result.causes[-1].branches) == ("opened_lines", (2,))


@pytest.mark.parametrize(
    ("case", "opened"),
    [
        ("pglib_opf_case30_ieee", [3, 5, 41]),
        ("pglib_opf_case57_ieee", [13, 14, 53, 59, 62, 78]),
        ("case57", [1, 18, 42, 44]),
    ],
)
def test_the_lines_named_as_enough_are_enough(case, opened):
    named = by_kind(acverify.check(case=case, open=opened))["enough_to_close"].branches
    assert len(named) < len(opened)
    assert (
        acverify.check(case=case, open=set(opened) - set(named), bounds=None).verdict == "feasible"
    )


def test_the_stated_shortfall_is_enough_to_run():
    (cause, *_) = acverify.check(case="case57", open=["37-39"]).causes
    relief = float(cause.message.split()[0])
    loads = {str(cause.buses[0]): {"q_mvar": -1.01 * relief}}  # bus 39 has no load of its own
    assert cause.kind == "reactive_shortfall"
    assert (
        acverify.check({"case": "case57", "open": ["37-39"], "loads": loads}).verdict == "feasible"
    )
