"""Reads the cells of workbook files, and writes result sheets into them."""
