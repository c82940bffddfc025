"""The doubts that a table of results raises, in the order that they are shown."""

from keycomp.formats.tables.column_contents import other_columns
from keycomp.formats.tables.doubts.looks import examine_looks
from keycomp.formats.tables.doubts.marked import doubt_marks
from keycomp.formats.tables.doubts.remarks import doubt_remarks
from keycomp.formats.tables.doubts.repeats import doubt_repeats, repeated_names
from keycomp.formats.tables.doubts.scales import doubt_scales
from keycomp.formats.tables.doubts.subject import Subject
from keycomp.formats.tables.doubts.summaries import doubt_summaries
from keycomp.formats.tables.doubts.unknown_columns import doubt_column


def examine(subject: Subject) -> None:
    examine_looks(subject.table)
    subject.earlier = len(subject.table.reading.findings)
    quiet = [column for column in other_columns(subject.table) if not doubt_column(subject, column)]
    repeated = repeated_names(subject)
    doubt_marks(subject, {name for names in repeated.values() for name in names})
    doubt_remarks(subject, quiet)
    doubt_scales(subject)
    doubt_summaries(subject)
    doubt_repeats(subject, repeated)
