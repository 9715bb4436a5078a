\* Problem: m *\

Minimize
 o: + x('New_York') + 2 gen + b
\* constant term = 5 *\

Subject To
 rng: + x(a~b) + u - ~r_2 = 1
 pair: + u - ~r_3 = 0.25
 none: 0 x('New_York') <= 3

Bounds
 0 <= ~r_2 <= 3
 0 <= ~r_3 <= 0.25
 x('New_York') >= -3
 x(a~b) >= -3
 0 <= u <= 1
 gen free
 0 <= b <= 1

Generals
 gen
 b

End
