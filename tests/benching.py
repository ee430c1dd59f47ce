"""Small benchmarks, on the instances that the fixture `my_instances` writes."""

import baselines


def bench(methods, source="mine", **options):
    return baselines.benchmark(source, methods, "makespan", **{"workers": 1, **options})


def values(results, method):
    return list(results.loc[results["method"] == method, "value"])
