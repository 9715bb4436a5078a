\ A link of 1e7 makes one entry of a false ray tiny.
\ @recourse y*
\ @uncertain u*
Minimize
 o: -1 x +1 y
Subject To
 r0: +1 x -10000000 w <= 0
 r1: -1 y + [ +1 u * w ] <= 1
Bounds
 0 <= u <= 1
 0 <= y <= 0.5
End
