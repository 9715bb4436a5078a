\ Only a coefficient of 2e-7 blocks the ray, through the recourse.
\ @recourse y*
\ @uncertain u*
Minimize
 o: -1 x +1 y
Subject To
 r0: +1 y + [ -1 u * x ] >= 0
Bounds
 0 <= u <= 1.9999999999999999e-07
 0 <= y <= 1
End
