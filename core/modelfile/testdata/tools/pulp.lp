\* a_b *\
Maximize
OBJ: 2 2x + x_a_b
Subject To
_C1: 0 x_a_b >= -1
_dummy: __dummy = 0
_C2: __dummy <= 3
my_row: 2x + bin + gen + z <= 4
Bounds
 2x free
 0 <= gen
 -3 <= x_a_b
 -inf <= z <= -2
Generals
2x
gen
Binaries
bin
End
