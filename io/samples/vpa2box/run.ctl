# Control file: the lines that pyflr reads
'Simulated stock'  title
'run.dat'  data
'run.par'  parameters
'run.rep'  report
'run.est'  estimates
'run.spd'  table of results
'none'  tagging data
1  number of areas
