#pragma once

#include <prismflow/problem/problem.h>

namespace prismflow {
/// The bytes that implicit convection takes for its matrices.
double implicit_memory(const Problem &problem, double n_triangles);

/// Whether automatic steps may go beyond the CFL limit, with implicit convection.
bool may_take_long_steps(const Problem &problem, double n_triangles);

/// An estimate of the bytes that all ranks need together for a mesh of this many triangles.
double expected_memory(const Problem &problem, double n_triangles, unsigned int n_ranks);

/// Whether a steady run can afford to store its factors with this many bytes for each entry, which
/// is more than expected_memory allows for. Collective.
bool has_room_for_factors(const Problem &problem, double n_triangles, double entry_bytes,
                          const Communicator &communicator);

/// The most triangles that the memory holds, and that can be numbered. Collective.
double most_triangles(const Problem &problem, const Communicator &communicator);

/// Throws an InputError if a mesh of this many triangles, once refined, is too large. Collective.
void require_room(const Problem &problem, double n_coarse_triangles,
                  const Communicator &communicator);

/// The most ranks that the refined mesh has work for.
unsigned int most_ranks(const Problem &problem);
} // namespace prismflow
