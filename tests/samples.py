"""Small made-up files in each format."""

AUTHORS = """
sets
i        orders          /0*2/
;
rho(i)\tProcessing time
/
0\t0
1\t68
2\t17
/
gamma(i)\tDuedate
/
0\t0
1\t1
2\t1
/
sigma(i)\tSize
/
0\t0
1\t5
2\t8
/
psi\tVehicle Capacity
/ 12 /
;
Table kappa(i,j)     Setup
     0    1    2
0    0    34   24
1    34   0    26
2    24   27   0
;
Table delta(i,j)     Distance
     0    1    2
0    0    10   20
1    11   0    5
2    21   6    0
;
"""
VRP = """NAME : three
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 3 4
3 0 2.5
DEMAND_SECTION
1 0
2 4
3 7
DEPOT_SECTION
1
-1
EOF
"""
JSON = """{"format": 1, "name": "Café", "processing": [1.5, 2], "size": [1, 2], "capacity": 3,
"setup": [[0, 1], [2, 0]], "travel": [[0, 1, 2], [3, 0, 4], [5, 6, 0]], "tags": {"week": 3}}
"""
TABLE = "name,processing,size,x,y\nCafé,1.5,2,3,4\nMill,2,1,0,-4\n"
# Fields for `widen`, and a schedule of that instance.
WIDE_FIELDS = {
    "machines": 2, "vehicles": 2, "release": [0, 5, 0], "loading": 1, "service": [2, 1, 0],
    "earliest": [0, 0, 20], "due": [12, None, 18], "priority": [3, 1, 2],
}  # fmt: skip
WIDE_PLAN = {
    "sequence": [0, 1, 2],
    "routes": [[1, 0], [2]],
    "machine_of": [0, 1, 0],
    "vehicle_of": [0, 1],
}
