"""Evaluating batches of points: the run ledger, the local pool, clusters and cancellation."""

from engine.execution.evaluator import Evaluator
from engine.execution.events import Failure, PointsAwaited, ResultsAwaited, RunFinished
from engine.execution.history import (
    RunTable,
    StoredRun,
    files_read,
    last_correction,
    retry_failed,
    stored_runs,
    typical_run_seconds,
)
from engine.execution.settings import ExecutionSettings

__all__ = [
    "Evaluator",
    "ExecutionSettings",
    "Failure",
    "PointsAwaited",
    "ResultsAwaited",
    "RunFinished",
    "RunTable",
    "StoredRun",
    "files_read",
    "last_correction",
    "retry_failed",
    "stored_runs",
    "typical_run_seconds",
]
