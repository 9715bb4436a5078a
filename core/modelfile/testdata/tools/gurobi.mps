NAME a b
OBJSENSE MAX
ROWS
 N  OBJ
 E  rng     
 E  R1      
 E  R2      
 E  my_r    
 L  R4      
 L  q       
 L  p       
COLUMNS
    x[York,-1]  OBJ       1
    x[York,-1]  rng       1
    x[York,-1]  R2        1
    x[York,-1]  my_r      1
    x[York,-1]  q         1
    x[a-b,-1]  OBJ       1
    x[a-b,-1]  rng       1
    x[a-b,-1]  R2        1
    x[a-b,-1]  my_r      1
    x[a-b,-1]  q         1
    u-1       rng       1
    u-1       R1        1
    MARKER    'MARKER'                 'INTORG'
    gen       OBJ       0
    2b        OBJ       1
    MARKER    'MARKER'                 'INTEND'
    unused    OBJ       0
    MARKER    'MARKER'                 'INTORG'
    unusedb   OBJ       0
    MARKER    'MARKER'                 'INTEND'
    Rgrng     rng       1
    RgR1      R1        1
    RgR2      R2        1
    Rgmy_r    my_r      1
RHS
    RHS1      OBJ       -5
    RHS1      rng       4
    RHS1      R1        0.5
    RHS1      R2        3
    RHS1      my_r      3
    RHS1      R4        3
    RHS1      q         3
    RHS1      p         3
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 LO BND1      x[York,-1]  -3
 LO BND1      x[a-b,-1]  -3
 UP BND1      u-1       1
 LI BND1      gen       0
 BV BND1      2b      
 BV BND1      unusedb 
 UP BND1      Rgrng     3
 UP BND1      RgR1      0.4
 UP BND1      RgR2      1
 UP BND1      Rgmy_r    1
QUADOBJ
    u-1       gen       3
QCMATRIX   q       
    u-1       2b        3.5
    2b        u-1       3.5
QCMATRIX   p       
    u-1       2b        0.5
    2b        u-1       0.5
ENDATA
