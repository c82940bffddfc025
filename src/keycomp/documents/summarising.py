from keycomp.documents.blocks import SeeWorkbook as SeeWorkbook  # MOVED
from keycomp.documents.blocks import with_details as with_details  # MOVED
