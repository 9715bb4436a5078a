\ A gentle ray, beside a binary with a huge cost.
\ @recourse y*
\ @uncertain u*
Minimize
 o: -1 x +10000000000 o
Subject To
 r0: +1 x -1 u +1 y +1 o >= 0
Bounds
 0 <= u <= 1
 0 <= o <= 1
Generals
 o
End
