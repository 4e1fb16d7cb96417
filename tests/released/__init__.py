"""What release 0.1.0 offered and answered, which every later version must keep to.

`questions.py` asks, `record.py` wrote down the release's answers, and `compare.py` says how near
today's must be. `make test-slow` runs the report that simulates regimes.
"""
