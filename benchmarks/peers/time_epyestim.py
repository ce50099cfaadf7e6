"""python time_epyestim.py COUNTS.csv: prints "name seconds megabytes" for epyestim's default estimate."""

import sys
import time
import tracemalloc

import pandas as pd
from epyestim.covid19 import r_covid

cases = pd.read_csv(sys.argv[1], index_col="date", parse_dates=True)["cases"]
started = time.perf_counter()
r_covid(cases)
seconds = time.perf_counter() - started
tracemalloc.start()
r_covid(cases)
print("epyestim", seconds, tracemalloc.get_traced_memory()[1] / 2**20)
