"""What every part shares: arrays, compilation, errors, storage, workers and the MLflow store."""
