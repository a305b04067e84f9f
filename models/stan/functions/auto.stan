// Functions that the auto models call in more than one place.

// A log rate for each row, plus every term's effect there. Stan has no ragged arrays, so the terms'
// coefficients lie end to end, and so do their tables.
vector plus_terms(vector log_rate, vector effect, array[] int first, array[] int size, vector tables,
                  array[] int table_start, array[] int points, array[,] int point) {
  vector[rows(log_rate)] total = log_rate;
  for (t in 1:num_elements(first)) {
    vector[size[t]] coefficients = segment(effect, first[t], size[t]);
    if (points[t] == 0) {
      total += coefficients[point[t]];
    } else {
      total += (to_matrix(segment(tables, table_start[t], points[t] * size[t]), points[t], size[t])
                * coefficients)[point[t]];
    }
  }
  return total;
}

// The s.d. of each step between years. It stays below `largest`, whatever its `variance`.
vector step_sd(real year_sd, vector variance, real largest) {
  return inv_sqrt(inv(square(year_sd) * variance) + inv_square(largest));
}
