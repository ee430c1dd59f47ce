"""Ways to solve the problem, and the benchmark that compares them."""
