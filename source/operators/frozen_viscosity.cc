#include "operators/viscous_stress.h"

#include <algorithm>

namespace prismflow {
bool ViscousStress::refreeze(const double sigma) {
  // Sweeps with a preconditioner that is off by this factor on a cell still converge well.
  constexpr double tolerated_factor = 1.5;
  const std::size_t stride = cells.rows.stride;
  const auto greatest_in_time = [&](const unsigned int cell, const std::size_t q) {
    double value = 0;
    for (unsigned int k = 0; k < discretization.n_times(); ++k)
      value = std::max(value, viscosity.at(cell, k)[q]);
    return value;
  };
  double worst = 1;
  for (unsigned int cell = 0; cell < is_open_cell.size(); ++cell) {
    const double eigenvalue = faces.eigenvalues[cell];
    double ratio = 0;
    for (std::size_t q = 0; q < n * n; ++q)
      ratio += (sigma + eigenvalue * greatest_in_time(cell, q)) /
               (sigma + eigenvalue * frozen[cell * stride + q]);
    ratio /= static_cast<double>(n * n);
    worst = std::max({worst, ratio, 1 / ratio});
  }
  if (!(discretization.communicator.max(worst) > tolerated_factor))
    return false;
  for (unsigned int cell = 0; cell < is_open_cell.size(); ++cell)
    for (std::size_t q = 0; q < n * n; ++q)
      frozen[cell * stride + q] = greatest_in_time(cell, q);
  settle_frozen();
  return true;
}

void ViscousStress::settle_frozen() {
  const StaggeredMesh &mesh = discretization.mesh;
  Vector fluidities(mesh.cells.size());
  greatest = 0;
  for (unsigned int cell = 0; cell < mesh.n_owned_cells; ++cell)
    for (std::size_t q = 0; q < n * n; ++q) {
      const double value = frozen[cell * cells.rows.stride + q];
      fluidities[cell] += 1 / (value * static_cast<double>(n * n));
      greatest = std::max(greatest, value);
    }
  greatest = discretization.communicator.max(greatest);
  discretization.cell_exchange(1).update(fluidities.data());
  triangle_means.clear();
  for (unsigned int t = 0; t < mesh.n_owned_triangles; ++t) {
    const auto [a, b, c] = mesh.triangles[t].dual_cells;
    triangle_means.push_back(3 / (fluidities[a] + fluidities[b] + fluidities[c]));
  }
}

void ViscousStress::add_coefficients(const unsigned int component,
                                     kernels::PointCoefficients &result) {
  const std::size_t stride = cells.rows.stride;
  const bool has_hoop = cells.rows.is_revolved && component > 0;
  for (std::size_t cell = 0; cell < is_open_cell.size(); ++cell) {
    const double *own = &frozen[cell * stride], *metric = cells.metric(cell);
    for (std::size_t q = 0; q < n * n; ++q) {
      const Vec2 first = {metric[q], metric[stride + q]},
                 second = {metric[2 * stride + q], metric[3 * stride + q]};
      const double weight = own[q] * cells.weights(cell)[q];
      auto &point = result.cells[cell * n * n + q];
      point.metric = {static_cast<float>(weight * dot(first, first)),
                      static_cast<float>(weight * dot(first, second)),
                      static_cast<float>(weight * dot(second, second))};
      point.reaction =
          static_cast<float>(has_hoop ? weight * std::pow(metric[4 * stride + q], 2) : 0);
      strains[q] = 1 / own[q];
    }
    cells.average(cell, own, on_faces.data());
    cells.average(cell, strains.data(), &on_faces[cells.face_stride]);
    for (std::size_t j = 0; j < 4 * n; ++j)
      for (std::size_t row = 0; row < 2; ++row)
        traces[at(4 * cell + j / n, 0, row) + j % n] = on_faces[row * cells.face_stride + j];
  }
  exchange.update(traces.data());

  // These slopes are the velocity's, not the stress's. The mean of 1 / nu bounds them by the
  // energy.
  const auto add_flux = [](const double damping, const double by_slope,
                           kernels::PointCoefficients::Flux &flux) {
    flux = {flux.by_value + static_cast<float>(damping), static_cast<float>(-by_slope),
            static_cast<float>(-by_slope)};
  };
  for (const kernels::InteriorFace &face : faces.interior)
    for (std::size_t i = 0; i < n; ++i) {
      const double *a = &traces[at(face.slots[0], 0) + i], *b = &traces[at(face.slots[1], 0) + i],
                   weight = face_weights[face.slots[0] * n + i], mean = 2 / (1 / a[0] + 1 / b[0]),
                   damping = weight * penalty_factor * face.penalty * mean,
                   by_slope = 0.5 * weight * std::sqrt(2 * mean / (a[n] + b[n]));
      for (const unsigned int slot : face.slots)
        if (slot / 4 < is_open_cell.size()) {
          add_flux(damping, by_slope, result.faces[slot * n + i].own);
          add_flux(-damping, -by_slope, result.faces[slot * n + i].other);
        }
    }
  for (const BoundaryFace &face : faces.boundary)
    for (std::size_t i = 0, slot = 4 * std::size_t(face.edge.cell) + 1; i < n; ++i) {
      const double share = face.rule.velocity == FluxRule::given_velocity ? 1
                           : face.rule.velocity == FluxRule::slip && component < 2
                               ? std::pow(face.edge.normals[i][component], 2)
                               : 0,
                   weight = share * face.edge.weights[i], *a = &traces[at(slot, 0) + i];
      add_flux(weight * penalty_factor * face.penalty * a[0], weight * std::sqrt(a[0] / a[n]),
               result.faces[slot * n + i].own);
    }
}

void ViscousStress::serialize(Archive &archive) {
  archive.field("momentum/viscosity", frozen.data(), frozen.size());
  if (archive.is_loading())
    settle_frozen();
}
} // namespace prismflow
