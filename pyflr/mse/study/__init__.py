"""Many scenarios of one loop: grids, the store of finished blocks, and running on a cluster."""

from pyflr.mse.study.study import Study

__all__ = ["Study"]
