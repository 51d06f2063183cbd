"""Why is an order late or short? `analysis.py` is the way in."""
