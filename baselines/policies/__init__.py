"""Running policies on episodes, and a folder for each shipped one."""
