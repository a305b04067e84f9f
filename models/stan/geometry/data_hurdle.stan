// The geometry of each of the hurdle's parts: see part_geometry in estimators/toothfish/hurdle.py.
array[3] vector[L] weight;               // each level's share of the part's information
array[3] matrix[L, L] axes;              // a rotation within each kind of effect
array[3] vector[L] estimate;             // along those axes
array[3] vector[L] variance;
