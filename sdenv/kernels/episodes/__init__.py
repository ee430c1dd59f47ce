"""Drawing instances, stepping episodes and computing their features."""
