"""From the cells of a workbook to a Plant. `read_plant.py` is the way in."""
