"""Run the main commands in the current folder, with whatever keycomp is installed."""

import re
import shlex
import subprocess
import sys
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import keycomp

KEYCOMP = [sys.executable, "-m", "keycomp"]
COMMANDS = """
init k1 --example co-58
evaluate k1 -o results.csv
explain k1 INER
compare k1 --draws 2000 -o methods.svg
history k1 NPL
convert k1 k1.xlsx
convert k1 k1.xml
diff k1.xml k1.xlsx
status k1 NPL
add k1.xlsx NPL --measured 2021-03-04 --value 16300(60)
decide k1.xlsx NMIJ --action exclude --reason Trial
report k1 report.pdf
report k1 report.docx
report k1 report.html
report k1 report.tex
report k1 report.xlsx
plot k1 graph.png
plot k1 matrix.pdf --kind matrix
plot k1 pomplot.svg --kind pomplot
predict Yb-169
"""

for line in COMMANDS.strip().splitlines():
    print("keycomp", line, flush=True)
    subprocess.run([*KEYCOMP, *shlex.split(line)], check=True, stdout=subprocess.DEVNULL)

frame = keycomp.evaluate("k1").to_frame()[["lab", "value", "u"]]
assert len(keycomp.evaluate(keycomp.from_frame(frame)).measurand.results) == len(frame)
assert keycomp.check("k1")[0].check == "budget-sum"

serve = [*KEYCOMP, "serve", "k1", "--port", "0", "--no-browser"]
with subprocess.Popen(serve, stdout=subprocess.PIPE, text=True) as server:
    try:
        address, fetch = server.stdout.readline().split()[-1], build_opener(ProxyHandler({})).open
        token = re.search('name="token" value="(.*?)"', fetch(address).read().decode())[1]
        form = {"token": token, "source": "record:", "try": "", "lab": "NEW", "value": "16200(50)"}
        assert "NEW" in fetch(address + "change", urlencode(form).encode()).read().decode()
        assert "<table>" in fetch(address + "help/README").read().decode()
    finally:
        server.terminate()
print("The main commands run.")
