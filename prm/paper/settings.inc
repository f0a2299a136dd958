# The paper's scheme for a constant p: the same degree in time, p + 1 sweeps, steps by CFL alone.
subsection Discretization
  set Scheme       = paper
  set Space degree = p
  set Time degree  = p
end
subsection Time
  set CFL          = 0.4
  set Largest step = 1
end
subsection Solver
  set Picard iterations = p + 1
end
