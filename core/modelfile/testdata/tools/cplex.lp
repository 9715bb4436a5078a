\ENCODING=ISO-8859-1
\Problem name: 

Maximize
 obj1: x(1,2)#0 + 2 gen#1 + 0 u#2 + [ 6 gen#1 * u#2 ] / 2 + 5
Subject To
 rng#0: x(1,2)#0 + gen#1 - Rgrng#0  = 1
 a_b#1: x(1,2)#0 - Rga_b#1  = 2
 q1: x(1,2)#0 + [ 7 gen#1 * u#2 ] <= 3
Bounds
      x(1,2)#0 >= -3
      gen#1 >= 0
 0 <= u#2 <= 1
 0 <= Rgrng#0 <= 3
 0 <= Rga_b#1 <= 1
Generals
 gen#1 
End
