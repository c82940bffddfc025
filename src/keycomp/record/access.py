# ruff: noqa: F401
from keycomp.record.storage import check_replaceable as check_replaceable  # MOVED
from keycomp.record.storage import copy_permissions as share_like  # MOVED
from keycomp.record.storage import not_written as not_written  # MOVED
