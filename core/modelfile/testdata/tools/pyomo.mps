* Source:     Pyomo MPS Writer
* Format:     Free MPS
*
NAME unknown
OBJSENSE
 MAX
ROWS
 N  o
 G  r_l_c_
 L  r_u_c_
 L  c_u_q_
 L  c_u_e_
 E  c_e_ONE_VAR_CONSTANT
COLUMNS
     x(New_York__1) o 1
     x(a_b_2) r_l_c_ 1
     x(a_b_2) r_u_c_ 1
     x(a_b_2) c_u_q_ 1
     u r_l_c_ 1
     u r_u_c_ 1
     b o 1
     ONE_VAR_CONSTANT o 5
     ONE_VAR_CONSTANT c_e_ONE_VAR_CONSTANT 1
RHS
     RHS r_l_c_ -1
     RHS r_u_c_ 2
     RHS c_u_q_ 3
     RHS c_u_e_ 1
     RHS c_e_ONE_VAR_CONSTANT 1
BOUNDS
 LO BOUND x(New_York__1) -3
 LO BOUND x(a_b_2) -3
 LO BOUND u 0
 UP BOUND u 1
 LI BOUND gen -10E20
 UI BOUND gen 10E20
 BV BOUND b
QUADOBJ
     u gen 3
QCMATRIX    c_u_q_
     u b 3.5
     b u 3.5
ENDATA
