"""Instants, as whole nanoseconds since 1970."""

from datetime import UTC, datetime, timedelta

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def nanoseconds(seconds: float) -> int:
    return round(seconds * 1e9)


def instant(moment: datetime) -> int:
    """A moment without a zone is UTC."""
    since = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)) - _EPOCH
    return since // since.resolution * 1000


def iso(time: int) -> str:
    moment = _EPOCH + timedelta(microseconds=(int(time) + 500) // 1000)
    return moment.isoformat(timespec="microseconds").replace("+00:00", "Z")
