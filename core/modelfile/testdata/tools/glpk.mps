* Problem:    m
* Class:      MIP
* Rows:       4
* Columns:    5 (2 integer, 1 binary)
* Non-zeros:  6
* Format:     Free MPS
*
NAME m
ROWS
 N o
 E rng
 E pair
 L none
COLUMNS
 x['New_York'] o 1
 x[a-b] rng 1
 u rng 1 pair 1
 M0000001 'MARKER' 'INTORG'
 gen o 2
 b o 1
 M0000002 'MARKER' 'INTEND'
RHS
 RHS1 rng 1 pair 0.25
 RHS1 none 3
RANGES
 RNG1 rng 3 pair 0.25
BOUNDS
 LO BND1 x['New_York'] -3
 LO BND1 x[a-b] -3
 UP BND1 u 1
 FR BND1 gen
 UP BND1 b 1
ENDATA
