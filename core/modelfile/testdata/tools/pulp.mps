*SENSE:Maximize
NAME          a_b
ROWS
 N  OBJ
 L  my_row
 G  _C1
 L  _C2
COLUMNS
    MARK      'MARKER'                 'INTORG'
    2x        my_row     1.000000000000e+00
    2x        OBJ        2.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    bin       my_row     1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    gen       my_row     1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    x_a_b     _C1        0.000000000000e+00
    x_a_b     OBJ        1.000000000000e+00
    z         my_row     1.000000000000e+00
RHS
    RHS       my_row     4.000000000000e+00
    RHS       _C1       -1.000000000000e+00
    RHS       _C2        3.000000000000e+00
BOUNDS
 FR BND       2x      
 BV BND       bin     
 LO BND       gen        0.000000000000e+00
 LO BND       x_a_b     -3.000000000000e+00
 MI BND       z       
 UP BND       z         -2.000000000000e+00
ENDATA
