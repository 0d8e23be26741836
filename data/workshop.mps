* How many chairs and tables earn most from 40 boards and 30 hours: 10 of each, for 70.
NAME          WORKSHOP
OBJSENSE
    MAX
ROWS
 N  PROFIT
 L  BOARDS
 L  HOURS
COLUMNS
    CHAIRS    PROFIT    2              BOARDS    1
    CHAIRS    HOURS     1
    TABLES    PROFIT    5              BOARDS    3
    TABLES    HOURS     2
RHS
    LIMITS    BOARDS    40             HOURS     30
BOUNDS
 UP DEMAND    TABLES    12
ENDATA
