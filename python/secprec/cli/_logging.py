"""Warnings on standard error, in the command's own voice."""

import logging


class _Formatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return f"secprec: {record.levelname.lower()}: {record.message.removeprefix('secprec ')}"


def log_to_stderr() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter())
    logging.basicConfig(handlers=[handler])
