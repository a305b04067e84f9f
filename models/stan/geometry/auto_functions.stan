vector term_effect(vector coefficients, vector tables, int start, int points, array[] int point) {
  if (points == 0) {
    return coefficients[point];
  }
  return (to_matrix(segment(tables, start, points * rows(coefficients)), points, rows(coefficients)) * coefficients)[point];
}
vector step_sd(real year_sd, vector variance, real largest) {
  return inv_sqrt(inv(square(year_sd) * variance) + inv_square(largest));
}
