# Rscript epiestim.R COUNTS.csv: prints "name seconds megabytes" for EpiEstim's two estimators.
suppressMessages(library(EpiEstim))
cases <- read.csv(commandArgs(trailingOnly = TRUE)[1])$cases

measure <- function(name, repeats, method, config) {
  once <- function() suppressMessages(suppressWarnings(estimate_R(cases, method, config = config)))
  before <- sum(gc(reset = TRUE)[, 2])
  seconds <- replicate(repeats, system.time(once())[["elapsed"]])
  cat(name, median(seconds), sum(gc()[, 6]) - before, "\n")
}

measure("fixed", 9, "parametric_si", make_config(list(mean_si = 4.8, std_si = 2.8)))
measure("uncertain", 1, "uncertain_si", make_config(list(
  mean_si = 4.8, std_mean_si = 0.5, min_mean_si = 3.8, max_mean_si = 5.8,
  std_si = 2.8, std_std_si = 0.25, min_std_si = 2.3, max_std_si = 3.3, n1 = 100, n2 = 100
)))
