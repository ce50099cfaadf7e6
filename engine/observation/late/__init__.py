"""Late reports. The modules are the method's steps; `docs/reference/nowcast.md` has the formulas."""
