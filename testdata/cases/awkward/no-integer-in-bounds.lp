\ An integer variable whose bounds hold no integer.
\ @recourse y*
\ @uncertain u*
Minimize
 o: +1 x +1 y
Subject To
 r0: +1 x -1 u +1 y >= 0
Bounds
 0 <= u <= 1
 0.20000000000000001 <= x <= 0.80000000000000004
Generals
 x
End
