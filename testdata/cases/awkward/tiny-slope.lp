\ A tiny cost acts over a long range.
\ @recourse y*
\ @uncertain u*
Minimize
 o: -1e-10 x +1 y
Subject To
 r0: +1 y -1 u >= 0
 r1: +1 x -1 w <= 0
 r2: +1 w +1 v <= 10000000000
Bounds
 0 <= u <= 1
End
