from keycomp.api.printable import Printable as Shown  # MOVED
