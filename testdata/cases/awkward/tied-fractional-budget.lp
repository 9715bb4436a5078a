\ Identical items under a fractional budget, so that worst cases tie.
\ @recourse y*
\ @uncertain u*
Minimize
 o: +1 y0 +1 y1 +1 y2 +1 y3 +1 y4 +1 y5 +1 y6 +1 y7 +1 y8 +1 y9 +1 y10 +1 y11 +1 y12 +1 y13
Subject To
 r0: +1 y0 -10 u0 >= -4
 r1: +1 y1 -10 u1 >= -4
 r2: +1 y2 -10 u2 >= -4
 r3: +1 y3 -10 u3 >= -4
 r4: +1 y4 -10 u4 >= -4
 r5: +1 y5 -10 u5 >= -4
 r6: +1 y6 -10 u6 >= -4
 r7: +1 y7 -10 u7 >= -4
 r8: +1 y8 -10 u8 >= -4
 r9: +1 y9 -10 u9 >= -4
 r10: +1 y10 -10 u10 >= -4
 r11: +1 y11 -10 u11 >= -4
 r12: +1 y12 -10 u12 >= -4
 r13: +1 y13 -10 u13 >= -4
 r14: +1 u0 +1 u1 +1 u2 +1 u3 +1 u4 +1 u5 +1 u6 +1 u7 +1 u8 +1 u9 +1 u10 +1 u11 +1 u12 +1 u13 <= 5.5
Bounds
 0 <= u0 <= 1
 0 <= u1 <= 1
 0 <= u2 <= 1
 0 <= u3 <= 1
 0 <= u4 <= 1
 0 <= u5 <= 1
 0 <= u6 <= 1
 0 <= u7 <= 1
 0 <= u8 <= 1
 0 <= u9 <= 1
 0 <= u10 <= 1
 0 <= u11 <= 1
 0 <= u12 <= 1
 0 <= u13 <= 1
End
