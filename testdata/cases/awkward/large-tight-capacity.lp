\ A large capacity exactly equals the worst demand.
\ @recourse y*
\ @uncertain u*
Minimize
 o: +100000000 o +200000000 p +3 y0 +7 y1 +11 y2 +14 y3
Subject To
 r0: +1 y0 -1 u0 >= 0
 r1: +1 y1 -1 u1 >= 0
 r2: +1 y2 -1 u2 >= 0
 r3: +1 y3 -1 u3 >= 0
 r4: +3 u0 +7 u1 +11 u2 +13 u3 <= 100000000
 r5: +3 y0 +7 y1 +11 y2 +13 y3 -100000000 o -100000000 p <= 0
Bounds
 0 <= u0 <= 21000000
 0 <= u1 <= 13000000
 0 <= u2 <= 7000000.0000000009
 0 <= u3 <= 5000000
 0 <= o <= 1
 0 <= p <= 1
Generals
 o p
End
