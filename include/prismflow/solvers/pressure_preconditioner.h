#pragma once

namespace prismflow {
enum class PressurePreconditioner { automatic, factorization, amg, none };

/// Resolves `automatic`. Every rank solves the factorisation's interface: see doc/scaling.md.
inline PressurePreconditioner choose_preconditioner(const PressurePreconditioner wish,
                                                    const double n_triangles,
                                                    const unsigned int n_ranks) {
  if (wish != PressurePreconditioner::automatic)
    return wish;
  return n_ranks <= 32 && n_triangles <= 2e6 ? PressurePreconditioner::factorization
                                             : PressurePreconditioner::amg;
}
} // namespace prismflow
