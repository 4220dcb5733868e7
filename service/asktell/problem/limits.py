"""Sizes past which input is refused. Each is well above real use; docs/api.md lists them."""

MAX_PARAMETERS = 500
MAX_LISTED_VALUES = 10_000
MAX_OBJECTIVES = 16
MAX_OUTCOMES = 100
MAX_CONSTRAINTS = 100
MAX_EXPRESSION_LENGTH = 10_000
MAX_EXPRESSIONS_LENGTH = 50_000
MAX_EXPRESSION_DEPTH = 32
MAX_NAME_LENGTH = 200
MAX_LABEL_LENGTH = 2_000
MAX_NOTE_LENGTH = 10_000
MAX_ASK_COUNT = 2_000
MAX_TELL_RESULTS = 10_000
MAX_PAGE = 10_000
MAX_NESTING = 32
MAX_BODY_BYTES = 8 * 2**20

MAX_EXACT_INTEGER = 2**53 - 1
"""The largest integer that every JSON reader holds exactly."""
MAX_COUNT = 2**31 - 1
"""The largest id or budget: what LabVIEW's and R's integers hold."""
MAX_MAGNITUDE = 1e150
"""The largest bound or setting, so that its square is finite."""
