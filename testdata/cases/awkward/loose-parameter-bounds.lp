\ The parameters' bounds stand for no limit, and the rows imply far tighter ones.
\ @recourse y*
\ @uncertain u*
Minimize
 o: +5 y0 +6 y1 +7 y2 +1 x0 +1 x1 +1 x2
Subject To
 r0: +1 y0 -1 u0 +1 x0 >= 0
 r1: +1 y1 -1 u1 +1 x1 >= 0
 r2: +1 y2 -1 u2 +1 x2 >= 0
 r3: +3 u0 +4.1428571428571432 u1 +5.2857142857142856 u2 <= 10
 r4: +5.2857142857142856 u0 +4.1428571428571432 u1 +3 u2 <= 12
Bounds
 0 <= u0 <= 1000000000000
 0 <= u1 <= 1000000000000
 0 <= u2 <= 1000000000000
End
