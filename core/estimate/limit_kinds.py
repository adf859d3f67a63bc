"""The spellings of log-normal confidence limits."""

LOG_NORMAL_SPELLINGS = ("log_normal", "log-normal", "log")


def respell_limits(kind: str, log_normal: str) -> str:
    """Any spelling of log-normal limits as the one that an estimator writes in its output.

    Args:
        kind: The kind of limits asked for. Other kinds are returned as they are.
        log_normal: The estimator's own spelling.
    """
    return log_normal if kind in LOG_NORMAL_SPELLINGS else kind
