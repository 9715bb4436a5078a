\ Only a coefficient of 2e-7 blocks the ray.
\ @uncertain u*
Minimize
 o: -1 x
Subject To
 r0:  + [ +1 u * x ] <= 1
Bounds
 0 <= u <= 1.9999999999999999e-07
End
