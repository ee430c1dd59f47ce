"""What stands behind `Instance` and `Schedule`. Nothing here imports from elsewhere in sdenv."""
