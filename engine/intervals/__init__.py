"""Serial intervals: built in, parametric, uncertain, or fitted from pairs."""
