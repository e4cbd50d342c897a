"""Ready-made studies and the example stock, assembled from the layers below."""
