# Writes this folder's R files, all of one synthetic table. sets.xls holds it too, below a title.
sets <- data.frame(
  date = as.Date(c("2022-09-30", "2022-10-01", "2023-03-04")),
  time = as.POSIXct(c("2022-09-30 23:30", "2022-10-01 00:30", "2023-03-04 12:00"), tz = "Pacific/Auckland"),
  area = factor(c("Île Nord", "south", "south")),
  hooks = c(1500.5, 1e5, 2000),
  captures = c(0L, 2L, NA)
)
years <- 2022:2023
vessels <- data.frame(vessel = "A", length = 20)
saveRDS(structure(sets, class = c("tbl_df", "tbl", "data.frame")), "sets.rds")
saveRDS(sets, "sets_xz.rds", compress = "xz")
save(sets, vessels, years, file = "sets.rda", compress = "bzip2")
write.table(sets, "sets.txt")
write.table(sets, "sets.tsv", sep = "\t")
