<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>
<CPLEXSolution version="1.2">
 <header
   problemName="ots.lp"
   solutionName="incumbent"
   solutionIndex="-1"
   objectiveValue="2101"
   solutionTypeValue="3"
   solutionTypeString="primal"
   solutionStatusValue="101"
   solutionStatusString="integer optimal solution"
   solutionMethodString="mip"
   primalFeasible="1"
   dualFeasible="1"
   MIPNodes="0"
   MIPIterations="13"
   writeLevel="1"/>
 <quality
   epInt="1.0000000000000001e-05"
   epRHS="9.9999999999999995e-07"
   maxIntInfeas="0"
   maxPrimalInfeas="1.8189894035458565e-12"
   maxX="210"
   maxSlack="10381.766200762388"/>
 <linearConstraints>
  <constraint name="c_u_rules(1)_" index="0" slack="38.996188055908533"/>
  <constraint name="c_u_rules(2)_" index="1" slack="0"/>
  <constraint name="c_u_rules(3)_" index="2" slack="261.00381194409147"/>
  <constraint name="c_u_rules(4)_" index="3" slack="0"/>
  <constraint name="c_u_rules(5)_" index="4" slack="48.996188055908533"/>
  <constraint name="c_u_rules(6)_" index="5" slack="-1.8189894035458565e-12"/>
  <constraint name="c_u_rules(7)_" index="6" slack="191.00381194409147"/>
  <constraint name="c_u_rules(8)_" index="7" slack="1.8189894035458565e-12"/>
  <constraint name="c_u_rules(9)_" index="8" slack="0"/>
  <constraint name="c_u_rules(10)_" index="9" slack="10381.766200762388"/>
  <constraint name="c_u_rules(11)_" index="10" slack="0"/>
  <constraint name="c_u_rules(12)_" index="11" slack="9618.2337992376124"/>
  <constraint name="c_u_rules(13)_" index="12" slack="8.1448538754765423"/>
  <constraint name="c_u_rules(14)_" index="13" slack="0"/>
  <constraint name="c_u_rules(15)_" index="14" slack="111.85514612452346"/>
  <constraint name="c_u_rules(16)_" index="15" slack="0"/>
  <constraint name="c_u_rules(17)_" index="16" slack="12.858958068614925"/>
  <constraint name="c_u_rules(18)_" index="17" slack="0"/>
  <constraint name="c_u_rules(19)_" index="18" slack="107.14104193138508"/>
  <constraint name="c_u_rules(20)_" index="19" slack="0"/>
  <constraint name="c_u_rules(21)_" index="20" slack="51.003811944091467"/>
  <constraint name="c_u_rules(22)_" index="21" slack="0"/>
  <constraint name="c_u_rules(23)_" index="22" slack="148.99618805590853"/>
  <constraint name="c_u_rules(24)_" index="23" slack="0"/>
  <constraint name="c_u_rules(25)_" index="24" slack="30"/>
  <constraint name="c_u_rules(26)_" index="25" slack="0"/>
  <constraint name="c_u_rules(27)_" index="26" slack="70"/>
  <constraint name="c_u_rules(28)_" index="27" slack="0"/>
  <constraint name="c_e_rules(29)_" index="28" slack="0"/>
  <constraint name="c_e_rules(30)_" index="29" slack="0"/>
  <constraint name="c_e_rules(31)_" index="30" slack="0"/>
  <constraint name="c_e_rules(32)_" index="31" slack="0"/>
  <constraint name="c_e_rules(33)_" index="32" slack="0"/>
 </linearConstraints>
 <variables>
  <variable name="ONE_VAR_CONSTANT" index="0" value="1"/>
  <variable name="p(0)" index="1" value="210"/>
  <variable name="p(1)" index="2" value="0"/>
  <variable name="z(1)" index="3" value="1"/>
  <variable name="z(2)" index="4" value="1"/>
  <variable name="z(3)" index="5" value="0"/>
  <variable name="z(4)" index="6" value="1"/>
  <variable name="z(5)" index="7" value="1"/>
  <variable name="z(6)" index="8" value="1"/>
  <variable name="z(7)" index="9" value="1"/>
  <variable name="flow(1)" index="10" value="111.00381194409147"/>
  <variable name="angle(0)" index="11" value="1"/>
  <variable name="angle(1)" index="12" value="0.91119695044472693"/>
  <variable name="flow(2)" index="13" value="71.003811944091467"/>
  <variable name="angle(2)" index="14" value="0.84729351969504463"/>
  <variable name="flow(3)" index="15" value="0"/>
  <variable name="flow(4)" index="16" value="51.855146124523458"/>
  <variable name="angle(3)" index="17" value="0.89628970775095307"/>
  <variable name="flow(5)" index="18" value="47.141041931385075"/>
  <variable name="flow(6)" index="19" value="48.996188055908533"/>
  <variable name="flow(7)" index="20" value="20"/>
  <variable name="angle(4)" index="21" value="0.87628970775095305"/>
 </variables>
</CPLEXSolution>
