* A workshop that has promised more chairs and tables than its hours allow.
NAME OVERBOOKED
ROWS
 N profit
 L hours
 L timber
 G orders
COLUMNS
 chairs profit -3 hours 2
 chairs timber 1 orders 1
 tables profit -5 hours 4
 tables timber 3 orders 1
RHS
 rhs hours 40 timber 100
 rhs orders 18
BOUNDS
 LO bounds tables 5
ENDATA
