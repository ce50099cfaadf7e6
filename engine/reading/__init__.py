"""Files to counts and intervals: bytes -> Grid -> Table -> Incidence or SerialInterval."""
