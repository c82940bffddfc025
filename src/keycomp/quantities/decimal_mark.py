from keycomp.quantities.notation import DECIMAL_MARKS as DECIMAL_MARKS  # MOVED
from keycomp.quantities.notation import marks_in as marks_in  # MOVED
from keycomp.quantities.notation import parse_alone as parse_alone  # MOVED
