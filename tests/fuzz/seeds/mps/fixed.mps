NAME          SMALL
* a comment
ROWS
 N  COST
 L  LI IT
 G  FLOOR
 E  TIE
 E  BAND
 N  SPARE
COLUMNS
    X         COST      -3             LI IT     1
    X         FLOOR     1              SPARE     7
    Y         COST      -1             LI IT     1
    Y         TIE       1
    Z         COST      0.5            TIE       -1
    W         COST      2              BAND      1
RHS
    RHS       COST      -10            LI IT     5
    RHS       FLOOR     1              BAND      4
RANGES
    RNG       LI IT     4              BAND      -3
BOUNDS
 UP BND       X         3
 MI BND       Y
 FR BND       Z
 UP BND       W         1e30
ENDATA
