"""Choosing and setting up the cluster on which the solver runs."""

from gui.cluster.choice import ClusterChoice

__all__ = ["ClusterChoice"]
