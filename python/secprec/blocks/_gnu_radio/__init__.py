"""All that patches GNU Radio, or works round it. Each file says why, and names any upstream report.

Only `_graphs.py` changes GNU Radio for the whole process.
"""
