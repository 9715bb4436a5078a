\* Source Pyomo model name=unknown *\

max 
o:
+5 ONE_VAR_CONSTANT
+1 x(New_York__1)
+1 b
+ [
+6 u * gen
] / 2

s.t.

r_l_c_:
+1 x(a_b_2)
+1 u
>= -1

r_u_c_:
+1 x(a_b_2)
+1 u
<= 2

c_u_q_:
+1 x(a_b_2)
+ [
+7 u * b
]
<= 3

c_u_e_:
+0 ONE_VAR_CONSTANT
<= 1

bounds
   1 <= ONE_VAR_CONSTANT <= 1
   -3 <= x(New_York__1) <= +inf
   -3 <= x(a_b_2) <= +inf
   0 <= u <= 1
   -inf <= gen <= +inf
   0 <= b <= 1
general
  gen
binary
  b
end
