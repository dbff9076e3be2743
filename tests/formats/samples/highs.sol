Model status
Optimal

# Primal solution values
Feasible
Objective 2101
Objective_bound 2101
MIP_rel_gap 0
# Columns 22
ONE_VAR_CONSTANT 1
p(0) 210
p(1) 0
z(1) 1
z(2) 1
z(3) 0
z(4) 1
z(5) 1
z(6) 1
z(7) 1
flow(1) 111.0038119440916
angle(0) -0.847293519695
angle(1) -0.9360965692503
flow(2) 71.0038119440916
angle(2) -1
flow(3) 0
flow(4) 51.8551461245235
angle(3) -0.9510038119441
flow(5) 47.141041931385
flow(6) 48.9961880559084
flow(7) 20
angle(4) -0.9710038119441
# Rows 33
c_u_rules(1)_ -38.9961880559084
c_u_rules(2)_ 10000
c_u_rules(3)_ -261.0038119440916
c_u_rules(4)_ 10000
c_u_rules(5)_ -48.9961880559084
c_u_rules(6)_ 10000
c_u_rules(7)_ -191.0038119440916
c_u_rules(8)_ 10000
c_u_rules(9)_ 0
c_u_rules(10)_ -381.7662007623885
c_u_rules(11)_ 0
c_u_rules(12)_ 381.7662007623885
c_u_rules(13)_ -8.1448538754765
c_u_rules(14)_ 10000
c_u_rules(15)_ -111.8551461245235
c_u_rules(16)_ 10000
c_u_rules(17)_ -12.858958068615
c_u_rules(18)_ 10000
c_u_rules(19)_ -107.141041931385
c_u_rules(20)_ 10000
c_u_rules(21)_ -51.0038119440916
c_u_rules(22)_ 10000
c_u_rules(23)_ -148.9961880559084
c_u_rules(24)_ 10000
c_u_rules(25)_ -30
c_u_rules(26)_ 10000
c_u_rules(27)_ -70
c_u_rules(28)_ 10000
c_e_rules(29)_ 0
c_e_rules(30)_ 40
c_e_rules(31)_ 120
c_e_rules(32)_ 30
c_e_rules(33)_ 20

# Dual solution values
None

# Basis
HiGHS_basis_file v2
None
