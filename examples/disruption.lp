\ Which suppliers to sign, when any one of them may fail.
\
\   first    sign_S       1 if supplier S gets a contract
\   then     fail_S       1 if the supplier delivers nothing
\   last     buy_S_P      units from supplier S for plant P
\            short_P      units that plant P goes without
\
\ This model has an uncertain coefficient, and parameters that are binary.
\
\ Optimum: 5430

\ @recourse buy_* short_*
\ @uncertain fail_*

Minimize
 cost: 900 sign_a + 700 sign_b + 500 sign_c + 1400 sign_d
   + 10 buy_a_east + 16 buy_a_west
   + 17 buy_b_east + 11 buy_b_west
   + 21 buy_c_east + 20 buy_c_west
   + 14 buy_d_east + 14 buy_d_west
   + 80 short_east + 60 short_west

Subject To
 \ Supplier a can deliver 150 sign_a (1 - fail_a). Multiplied out, that has the
 \ product of a parameter and a decision, which goes in square brackets.
 capacity_a: buy_a_east + buy_a_west - 150 sign_a + [ 150 fail_a * sign_a ] <= 0
 capacity_b: buy_b_east + buy_b_west - 120 sign_b + [ 120 fail_b * sign_b ] <= 0
 capacity_c: buy_c_east + buy_c_west -  90 sign_c + [  90 fail_c * sign_c ] <= 0
 capacity_d: buy_d_east + buy_d_west - 160 sign_d + [ 160 fail_d * sign_d ] <= 0

 need_east: buy_a_east + buy_b_east + buy_c_east + buy_d_east + short_east >= 110
 need_west: buy_a_west + buy_b_west + buy_c_west + buy_d_west + short_west >= 100

 \ The set: at most one supplier fails.
 budget: fail_a + fail_b + fail_c + fail_d <= 1

Binaries
 sign_a sign_b sign_c sign_d
 fail_a fail_b fail_c fail_d
End
