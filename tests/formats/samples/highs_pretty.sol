Columns
    Index Status        Lower        Upper       Primal         Dual  Type        Name
        0                   1            1            1               Continuous  ONE_VAR_CONSTANT
        1                   0          300          210               Continuous  p(0)
        2                   0          200            0               Continuous  p(1)
        3                   0            1            1               Integer     z(1)
        4                   0            1            1               Integer     z(2)
        5                   0            1           -0               Integer     z(3)
        6                   0            1            1               Integer     z(4)
        7                   0            1            1               Integer     z(5)
        8                   0            1            1               Integer     z(6)
        9                   0            1            1               Integer     z(7)
       10                -inf          inf      111.004               Continuous  flow(1)
       11                  -1            1    -0.847294               Continuous  angle(0)
       12                  -1            1    -0.936097               Continuous  angle(1)
       13                -inf          inf      71.0038               Continuous  flow(2)
       14                  -1            1           -1               Continuous  angle(2)
       15                -inf          inf  7.10543e-15               Continuous  flow(3)
       16                -inf          inf      51.8551               Continuous  flow(4)
       17                  -1            1    -0.951004               Continuous  angle(3)
       18                -inf          inf       47.141               Continuous  flow(5)
       19                -inf          inf      48.9962               Continuous  flow(6)
       20                -inf          inf           20               Continuous  flow(7)
       21                  -1            1    -0.971004               Continuous  angle(4)
Rows
    Index Status        Lower        Upper       Primal         Dual  Name
        0                -inf            0     -38.9962               c_u_rules(1)_
        1                -inf        10000        10000               c_u_rules(2)_
        2                -inf            0     -261.004               c_u_rules(3)_
        3                -inf        10000        10000               c_u_rules(4)_
        4                -inf            0     -48.9962               c_u_rules(5)_
        5                -inf        10000        10000               c_u_rules(6)_
        6                -inf            0     -191.004               c_u_rules(7)_
        7                -inf        10000        10000               c_u_rules(8)_
        8                -inf            0  7.10543e-15               c_u_rules(9)_
        9                -inf        10000     -381.766               c_u_rules(10)_
       10                -inf            0 -7.10543e-15               c_u_rules(11)_
       11                -inf        10000      381.766               c_u_rules(12)_
       12                -inf            0     -8.14485               c_u_rules(13)_
       13                -inf        10000        10000               c_u_rules(14)_
       14                -inf            0     -111.855               c_u_rules(15)_
       15                -inf        10000        10000               c_u_rules(16)_
       16                -inf            0      -12.859               c_u_rules(17)_
       17                -inf        10000        10000               c_u_rules(18)_
       18                -inf            0     -107.141               c_u_rules(19)_
       19                -inf        10000        10000               c_u_rules(20)_
       20                -inf            0     -51.0038               c_u_rules(21)_
       21                -inf        10000        10000               c_u_rules(22)_
       22                -inf            0     -148.996               c_u_rules(23)_
       23                -inf        10000        10000               c_u_rules(24)_
       24                -inf            0          -30               c_u_rules(25)_
       25                -inf        10000        10000               c_u_rules(26)_
       26                -inf            0          -70               c_u_rules(27)_
       27                -inf        10000        10000               c_u_rules(28)_
       28                   0            0            0               c_e_rules(29)_
       29                  40           40           40               c_e_rules(30)_
       30                 120          120          120               c_e_rules(31)_
       31                  30           30           30               c_e_rules(32)_
       32                  20           20           20               c_e_rules(33)_

Model status: Optimal

Objective value: 2101
Objective bound: 2101
MIP rel gap: 0%
