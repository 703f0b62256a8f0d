"""The code that schedules goals and shares out the heap on a cluster. See docs/cluster.md."""
