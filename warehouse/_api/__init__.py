"""What the other folders may import from the warehouse. It is not public.

The names are grouped by what they cost to import, so that a light command starts quickly.
"""
