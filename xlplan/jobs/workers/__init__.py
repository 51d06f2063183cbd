"""Runs one function on many parcels, in other processes or on other computers, and outlives any worker."""
