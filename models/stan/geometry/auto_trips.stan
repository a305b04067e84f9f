// The trips' effects from their coordinates, given the rest of the log rate: see auto_map.stan.
{
  // The difference of two running totals is the sum over one trip's rows.
  vector[N + 1] running = append_row(0, cumulative_sum(row_weight .* log_rate));
  vector[J] scale = inv_sqrt(trip_information + inv_square(trip_sd[1]));
  log_trip = scale .* (scale .* (trip_score - running[trip_end] + running[trip_start]) + z_trip);
}
