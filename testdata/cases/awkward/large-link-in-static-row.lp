\ A big-M of 1e9 cancels against the right-hand side.
\ @uncertain u*
Minimize
 o: -1 x -1000 o
Subject To
 r0: +1 x +1000000000 o +0.040000000000000001 u <= 1000000005
Bounds
 0 <= u <= 1
 0 <= o <= 1
 0 <= x <= 10
Generals
 o
End
