#include "stepping/commutator.h"
#include "problem/thin_layers.h"

#include <prismflow/kernels/vectors.h>

#include <algorithm>

namespace prismflow {
namespace {
/// Measured on vortices, wakes and creeping flows: the share, the stiffnesses from which it pays
/// and from which it must fall, and the aspect ratio from which it must.
constexpr double best_share = 0.15, least_stiffness = 3, most_stiffness = 400,
                 most_aspect_ratio = 15;
} // namespace

Commutator::Commutator(const SlabEquations &equations)
    : equations(equations),
      viscous_share(equations.transport.stress() != nullptr ||
                            has_thin_layers(equations.domain.mesh(),
                                            equations.domain.problem().refinements,
                                            equations.domain.communicator)
                        ? 0
                        : best_share) {
  const StaggeredMesh &mesh = equations.domain.mesh();
  for (unsigned int c = 0; c < mesh.n_owned_cells; ++c) {
    const DualCell &cell = mesh.cells[c];
    const double aspect_ratio =
        std::max(mesh.triangles[cell.triangles[0]].aspect_ratio(),
                 mesh.triangles[cell.triangles[cell.n_halves() - 1]].aspect_ratio());
    shape_weights.push_back(std::min(1., std::pow(most_aspect_ratio / aspect_ratio, 2)));
  }
}

double Commutator::stiffness_factor() const {
  return equations.domain.problem().viscosity * equations.time.factors.gamma * equations.duration();
}

bool Commutator::pays_for_viscosity() const {
  return viscous_share > 0 &&
         stiffness_factor() * equations.transport.stiffness() > least_stiffness;
}

void Commutator::find_force(const bool with_frozen, const Vector &correction, Vector &force) const {
  const double share = pays_for_viscosity() ? viscous_share : 0;
  equations.transport.apply(with_frozen ? Transport::Terms::frozen : Transport::Terms::diffusion,
                            share, nullptr, correction.data(), force.data(), 1);
  const auto values = equations.discretization.view(force);
  for (unsigned int cell = 0; share > 0 && cell < values.n_cells(); ++cell) {
    const double stiffness = stiffness_factor() * equations.transport.stiffness(cell);
    if (stiffness <= least_stiffness)
      continue;
    if (const double weight =
            shape_weights[cell] * std::min(1., std::sqrt(most_stiffness / stiffness));
        weight < 1)
      kernels::combine(weight, values.at(cell), 0, values.at(cell), values.n_values(cell));
  }
}
} // namespace prismflow
