"""Train an ordering policy."""
def add_arguments(p): pass
def run(a): pass
