Model status
Optimal

# Primal solution values
Feasible
Objective 2101
Objective_bound 2101
MIP_rel_gap 0
# Columns -20 sparse
ONE_VAR_CONSTANT 1 0
p(0) 210 1
z(1) 1 3
z(2) 1 4
z(4) 1 6
z(5) 1 7
z(6) 1 8
z(7) 1 9
flow(1) 111.0038119440916 10
angle(0) -0.847293519695 11
angle(1) -0.9360965692503 12
flow(2) 71.0038119440916 13
angle(2) -1 14
flow(3) 0 15
flow(4) 51.8551461245235 16
angle(3) -0.9510038119441 17
flow(5) 47.141041931385 18
flow(6) 48.9961880559084 19
flow(7) 20 20
angle(4) -0.9710038119441 21
