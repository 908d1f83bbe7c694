"""The schemes' problems in cvxpy, behind `solver="cvxpy"`. They share no code with the core."""
