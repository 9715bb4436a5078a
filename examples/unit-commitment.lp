\ Which power plants to run in each of four hours, before the load is known.
\
\   first    on_UNIT_T, start_UNIT_T   1 if the unit runs, or starts, in hour T
\   then     up_T, down_T              how far the load is above or below its forecast
\   last     p_UNIT_T                  output, in MW
\
\ No load may be shed and no power dumped, so many plans fail in some scenario.
\ qccg finds those scenarios itself: the model needs no penalty for them.
\
\ Optimum: 31675

\ @recourse p_*
\ @uncertain up_* down_*

Minimize
 \ Running, starting, and fuel.
 cost: 300 on_coal_1 + 300 on_coal_2 + 300 on_coal_3 + 300 on_coal_4
   + 120 on_gas_1 + 120 on_gas_2 + 120 on_gas_3 + 120 on_gas_4
   + 40 on_peaker_1 + 40 on_peaker_2 + 40 on_peaker_3 + 40 on_peaker_4
   + 1500 start_coal_1 + 1500 start_coal_2 + 1500 start_coal_3 + 1500 start_coal_4
   + 400 start_gas_1 + 400 start_gas_2 + 400 start_gas_3 + 400 start_gas_4
   + 100 start_peaker_1 + 100 start_peaker_2 + 100 start_peaker_3 + 100 start_peaker_4
   + 20 p_coal_1 + 20 p_coal_2 + 20 p_coal_3 + 20 p_coal_4
   + 45 p_gas_1 + 45 p_gas_2 + 45 p_gas_3 + 45 p_gas_4
   + 90 p_peaker_1 + 90 p_peaker_2 + 90 p_peaker_3 + 90 p_peaker_4

Subject To
 \ A unit that was off must start before it runs. Only coal is on before hour 1.
 starts_coal_1: start_coal_1 - on_coal_1 >= -1
 starts_coal_2: start_coal_2 - on_coal_2 + on_coal_1 >= 0
 starts_coal_3: start_coal_3 - on_coal_3 + on_coal_2 >= 0
 starts_coal_4: start_coal_4 - on_coal_4 + on_coal_3 >= 0
 starts_gas_1: start_gas_1 - on_gas_1 >= 0
 starts_gas_2: start_gas_2 - on_gas_2 + on_gas_1 >= 0
 starts_gas_3: start_gas_3 - on_gas_3 + on_gas_2 >= 0
 starts_gas_4: start_gas_4 - on_gas_4 + on_gas_3 >= 0
 starts_peaker_1: start_peaker_1 - on_peaker_1 >= 0
 starts_peaker_2: start_peaker_2 - on_peaker_2 + on_peaker_1 >= 0
 starts_peaker_3: start_peaker_3 - on_peaker_3 + on_peaker_2 >= 0
 starts_peaker_4: start_peaker_4 - on_peaker_4 + on_peaker_3 >= 0

 \ Once started, gas runs for at least two hours.
 stays_gas_1: on_gas_2 - start_gas_1 >= 0
 stays_gas_2: on_gas_3 - start_gas_2 >= 0
 stays_gas_3: on_gas_4 - start_gas_3 >= 0

 \ A running unit keeps between its least and its greatest output.
 least_coal_1: p_coal_1 - 80 on_coal_1 >= 0
 most_coal_1:  p_coal_1 - 200 on_coal_1 <= 0
 least_coal_2: p_coal_2 - 80 on_coal_2 >= 0
 most_coal_2:  p_coal_2 - 200 on_coal_2 <= 0
 least_coal_3: p_coal_3 - 80 on_coal_3 >= 0
 most_coal_3:  p_coal_3 - 200 on_coal_3 <= 0
 least_coal_4: p_coal_4 - 80 on_coal_4 >= 0
 most_coal_4:  p_coal_4 - 200 on_coal_4 <= 0
 least_gas_1: p_gas_1 - 30 on_gas_1 >= 0
 most_gas_1:  p_gas_1 - 150 on_gas_1 <= 0
 least_gas_2: p_gas_2 - 30 on_gas_2 >= 0
 most_gas_2:  p_gas_2 - 150 on_gas_2 <= 0
 least_gas_3: p_gas_3 - 30 on_gas_3 >= 0
 most_gas_3:  p_gas_3 - 150 on_gas_3 <= 0
 least_gas_4: p_gas_4 - 30 on_gas_4 >= 0
 most_gas_4:  p_gas_4 - 150 on_gas_4 <= 0
 least_peaker_1: p_peaker_1 - 10 on_peaker_1 >= 0
 most_peaker_1:  p_peaker_1 - 80 on_peaker_1 <= 0
 least_peaker_2: p_peaker_2 - 10 on_peaker_2 >= 0
 most_peaker_2:  p_peaker_2 - 80 on_peaker_2 <= 0
 least_peaker_3: p_peaker_3 - 10 on_peaker_3 >= 0
 most_peaker_3:  p_peaker_3 - 80 on_peaker_3 <= 0
 least_peaker_4: p_peaker_4 - 10 on_peaker_4 >= 0
 most_peaker_4:  p_peaker_4 - 80 on_peaker_4 <= 0

 \ Coal changes its output by at most 40 MW from hour to hour.
 ramp_2: -40 <= p_coal_2 - p_coal_1 <= 40
 ramp_3: -40 <= p_coal_3 - p_coal_2 <= 40
 ramp_4: -40 <= p_coal_4 - p_coal_3 <= 40

 \ Output equals the load, which in hour 1 is 170 + 20 up_1 - 20 down_1.
 load_1: p_coal_1 + p_gas_1 + p_peaker_1 - 20 up_1 + 20 down_1 = 170
 load_2: p_coal_2 + p_gas_2 + p_peaker_2 - 35 up_2 + 35 down_2 = 250
 load_3: p_coal_3 + p_gas_3 + p_peaker_3 - 45 up_3 + 45 down_3 = 330
 load_4: p_coal_4 + p_gas_4 + p_peaker_4 - 30 up_4 + 30 down_4 = 230

 \ The set: each hour is off by at most its full deviation, and all hours by two in total.
 hour_1: up_1 + down_1 <= 1
 hour_2: up_2 + down_2 <= 1
 hour_3: up_3 + down_3 <= 1
 hour_4: up_4 + down_4 <= 1
 budget: up_1 + down_1 + up_2 + down_2 + up_3 + down_3 + up_4 + down_4 <= 2

Binaries
 on_coal_1 on_coal_2 on_coal_3 on_coal_4
 on_gas_1 on_gas_2 on_gas_3 on_gas_4
 on_peaker_1 on_peaker_2 on_peaker_3 on_peaker_4
 start_coal_1 start_coal_2 start_coal_3 start_coal_4
 start_gas_1 start_gas_2 start_gas_3 start_gas_4
 start_peaker_1 start_peaker_2 start_peaker_3 start_peaker_4
End
