"""A small pandapower net with every awkward element, and indices that are not positions."""

from functools import cache

import pandapower as pp

from acverify.formats.pandapower.document import empty_net
from acverify.formats.pandapower.passive import copied


def awkward_net() -> pp.pandapowerNet:
    return copied(_built())


@cache
def _built() -> pp.pandapowerNet:
    net = empty_net()
    net.name, net.sn_mva = "awkward", 50.0
    levels = {7: 110, 3: 110, 12: 110, 13: 110, 14: 110, 20: 20, 21: 20, 22: 10, 30: 110}
    limits = {"min_vm_pu": 0.9, "max_vm_pu": 1.1}
    pp.create_buses(net, len(levels), list(levels.values()), index=list(levels), **limits)
    pp.create_ext_grid(net, 7, vm_pu=1.02, va_degree=10)
    pp.create_gen(net, 12, 20, 1.01, min_p_mw=0, max_p_mw=40, min_q_mvar=-30, max_q_mvar=30)
    for index, (i, j) in {5: (7, 3), 2: (3, 12), 9: (7, 13), 4: (7, 12), 8: (3, 14)}.items():
        data = (20, 0.1, 0.4, 10, 0.5)
        more = {"g_us_per_km": 0.5 * (index == 2), "max_loading_percent": 90}
        pp.create_line_from_parameters(net, i, j, *data, index=index, **more)
    pp.create_switch(net, 12, 13, "b")
    pp.create_switch(net, 13, 14, "b", z_ohm=2.0)
    pp.create_switch(net, 12, 4, "l")
    pp.create_transformer(
        net, 3, 20, "40 MVA 110/20 kV", tap_pos=-2, index=3, max_loading_percent=100
    )
    pp.create_transformer3w(net, 14, 21, 22, "63/25/38 MVA 110/20/10 kV", tap_pos=1)
    pp.create_impedance(net, 3, 30, 0.01, 0.05, 100, bf_pu=0.01, bt_pu=0.03, gf_pu=0.002)
    pp.create_loads(net, [20, 21, 22, 13, 30], [20, 10, 12, 15, 5], [5, 2, 3, 4, 1], scaling=0.9)
    pp.create_load(net, 20, 3, 1, in_service=False)
    pp.create_sgen(net, 21, 4, 1, scaling=0.5)
    pp.create_storage(net, 22, 2, 10, q_mvar=0.5)
    pp.create_shunt(net, 20, -2, 0.1, vn_kv=21, step=2, max_step=3)
    pp.create_ward(net, 3, 1, 0.5, 0.3, 0.2)
    pp.create_xward(net, 30, 1, 0.5, 0.2, 0.1, 5, 60, 1.0)
    pp.create_motor(net, 22, 1, 0.9)
    pp.create_poly_cost(net, 0, "ext_grid", 30)
    pp.create_poly_cost(net, 0, "gen", 10, cp0_eur=7, cp2_eur_per_mw2=0.4)
    return net
