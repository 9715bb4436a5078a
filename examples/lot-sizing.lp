\ How much to make in each of four months, before the orders are known.
\
\   first    setup_T   1 if the line runs in month T
\            make_T    the lot made then
\   then     z_T       how far orders are from the forecast, from -1 to 1
\            size_T    a helper parameter: at least the size of z_T
\   last     stock_T   units left at the end of the month
\            rush_T    units bought in at short notice
\
\ A large lot saves a setup, but is dear to store if orders fall.
\ As in any two-stage model, the recourse sees the orders of all months at once.
\
\ Optimum: 4603.776224

\ @recourse stock_* rush_*
\ @uncertain z_* size_*

Minimize
 cost: 450 setup_1 + 450 setup_2 + 450 setup_3 + 450 setup_4
   +  5 make_1  +  5 make_2  +  6 make_3  +  6 make_4
   +  2 stock_1 +  2 stock_2 +  2 stock_3 +  4 stock_4
   + 18 rush_1  + 18 rush_2  + 18 rush_3  + 18 rush_4

Subject To
 \ A lot needs a setup, and has at most 300 units.
 lot_1: make_1 - 300 setup_1 <= 0
 lot_2: make_2 - 300 setup_2 <= 0
 lot_3: make_3 - 300 setup_3 <= 0
 lot_4: make_4 - 300 setup_4 <= 0

 \ What comes in, less what is left, meets the orders: 90 + 20 z_1 in month 1.
 orders_1:           make_1 + rush_1 - stock_1 - 20 z_1 = 90
 orders_2: stock_1 + make_2 + rush_2 - stock_2 - 30 z_2 = 120
 orders_3: stock_2 + make_3 + rush_3 - stock_3 - 40 z_3 = 150
 orders_4: stock_3 + make_4 + rush_4 - stock_4 - 25 z_4 = 80

 \ The set is |z_1| + |z_2| + |z_3| + |z_4| <= 2, written with the helpers.
 above_1: size_1 - z_1 >= 0
 below_1: size_1 + z_1 >= 0
 above_2: size_2 - z_2 >= 0
 below_2: size_2 + z_2 >= 0
 above_3: size_3 - z_3 >= 0
 below_3: size_3 + z_3 >= 0
 above_4: size_4 - z_4 >= 0
 below_4: size_4 + z_4 >= 0
 budget: size_1 + size_2 + size_3 + size_4 <= 2

Bounds
 \ A parameter that can be negative needs its lower bound.
 -1 <= z_1 <= 1
 -1 <= z_2 <= 1
 -1 <= z_3 <= 1
 -1 <= z_4 <= 1
 size_1 <= 1
 size_2 <= 1
 size_3 <= 1
 size_4 <= 1

Binaries
 setup_1 setup_2 setup_3 setup_4
End
