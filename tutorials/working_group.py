"""From files to catch options: python working_group.py [INDEX FILE]. Without one, a simulated stock."""

import sys

import pyflr as fl

if len(sys.argv) > 1:
    stock, indices = fl.read_stock(sys.argv[1]), fl.read_indices(sys.argv[1])
else:
    stock, indices = fl.example_data()
stock = stock.set_plusgroup(10).replace(fbar_ages=(2, 6))  # as for North Sea plaice
xsa = fl.XSA.for_stock(stock)
fit = xsa.fit(stock, indices)
retro = fl.retrospective(xsa, stock, indices, peels=5)

srr = fl.SRR.fit(fit.stock, "segreg").mean_corrected()
refpts = fl.RefPoints.from_stock(fit.stock, srr)
blim = float(fit.stock.ssb().min("year"))  # Bloss; the trigger is ICES's usual 1.4 Blim
assessed = fit.stock.replace(refpts={**refpts.for_stock(), "blim": blim, "btrigger": 1.4 * blim})
options = fl.forecast(assessed)
print(fit, assessed.summary().tail(), retro, refpts, options, sep="\n\n")

plots = {"stock": assessed, "retro": retro, "srr": srr, "refpts": refpts, "options": options}
for name, result in plots.items():
    fl.plot(result).savefig(f"{name}.png")
fl.plot(fit, "residuals").savefig("residuals.png")
