\ Where to build depots, and how large, before the towns' demands are known.
\
\   first    open_SITE        1 if the depot is built
\            size_SITE        its capacity, in tonnes
\   then     g_TOWN           how far the town's demand rises: 0 is usual, 1 its peak
\   last     ship_SITE_TOWN   tonnes sent
\
\ The two comments below give the roles. Every other variable is first stage.
\ Variables are at least 0 unless Bounds says otherwise.
\
\ Optimum: 23360

\ @recourse ship_*
\ @uncertain g_*

Minimize
 \ Building and capacity are paid for now. Shipping counts at its worst.
 cost: 2400 open_port + 1500 open_mill + 1900 open_junction
   + 12 size_port + 16 size_mill + 14 size_junction
   +  6 ship_port_north     + 31 ship_port_east     + 42 ship_port_south     + 17 ship_port_west
   + 35 ship_mill_north     +  9 ship_mill_east     + 14 ship_mill_south     + 38 ship_mill_west
   + 24 ship_junction_north + 22 ship_junction_east + 19 ship_junction_south + 18 ship_junction_west

Subject To
 \ Rows of first-stage variables limit the plan: only a built depot has capacity.
 limit_port:     size_port     - 500 open_port     <= 0
 limit_mill:     size_mill     - 350 open_mill     <= 0
 limit_junction: size_junction - 600 open_junction <= 0

 \ Rows that mix roles must hold in every scenario. A depot sends at most its capacity.
 supply_port:     ship_port_north + ship_port_east + ship_port_south + ship_port_west - size_port <= 0
 supply_mill:     ship_mill_north + ship_mill_east + ship_mill_south + ship_mill_west - size_mill <= 0
 supply_junction: ship_junction_north + ship_junction_east + ship_junction_south + ship_junction_west
                  - size_junction <= 0

 \ Each town is served. North needs 180 + 60 g_north, with the parameter moved to the left.
 demand_north: ship_port_north + ship_mill_north + ship_junction_north - 60 g_north >= 180
 demand_east:  ship_port_east  + ship_mill_east  + ship_junction_east  - 50 g_east  >= 140
 demand_south: ship_port_south + ship_mill_south + ship_junction_south - 70 g_south >= 160
 demand_west:  ship_port_west  + ship_mill_west  + ship_junction_west  - 30 g_west  >= 110

 \ Rows of parameters define the uncertainty set: the rises add up to two peaks at most.
 budget: g_north + g_east + g_south + g_west <= 2

Bounds
 0 <= g_north <= 1
 0 <= g_east  <= 1
 0 <= g_south <= 1
 0 <= g_west  <= 1

Binaries
 open_port open_mill open_junction
End
