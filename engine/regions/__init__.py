"""Many regions: one R for each over a window, pooled as Donnat and Holmes (2020) do."""
