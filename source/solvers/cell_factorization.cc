#include "solvers/cell_factorization.h"

#include <algorithm>
#include <cmath>

namespace prismflow {
namespace {
bool is_late(const StaggeredMesh &mesh, const unsigned int cell) {
  const DualCell &own = mesh.cells[cell];
  return std::any_of(own.neighbors.begin(), own.neighbors.end(), [&](const DualFace &other) {
    return other.cell != no_index && mesh.cells[other.cell].rank < own.rank;
  });
}

std::vector<kernels::CellElimination::Link> find_links(const StaggeredMesh &mesh,
                                                       const Transport &transport) {
  using Turn = kernels::CellElimination::Link::Turn;
  std::vector<kernels::CellElimination::Link> links(4 * std::size_t(mesh.n_owned_cells));
  for (const kernels::InteriorFace &face : transport.interior_faces()) {
    const auto [here, there] = face.slots;
    const unsigned int cell = here / 4, other = mesh.cells[cell].neighbors[here % 4].cell;
    const bool is_shared = other >= mesh.n_owned_cells,
               comes_first = is_shared ? mesh.cells[cell].rank < mesh.cells[other].rank
                                       : std::pair(is_late(mesh, cell), cell) <
                                             std::pair(is_late(mesh, other), other);
    // Across a periodic seam a cell may meet itself.
    if (cell == other)
      continue;
    links[here] = {there, comes_first ? Turn::later : Turn::earlier};
    if (!is_shared)
      links[there] = {here, comes_first ? Turn::earlier : Turn::later};
  }
  return links;
}
} // namespace

CellFactorization::CellFactorization(const Discretization &discretization,
                                     const DualGeometry &geometry, const Transport &transport,
                                     const Components components)
    : discretization(discretization), transport(transport), components(components),
      elimination(discretization.velocity_layout(), line_matrices(discretization.n_points_1d()),
                  geometry.triangle_values, geometry.weights,
                  find_links(discretization.mesh, transport), transport.ghost_slots().size()),
      complement_exchange(discretization.communicator,
                          4 * std::size_t(discretization.mesh.n_owned_cells),
                          transport.ghost_slots(), elimination.complement_size()),
      trace_exchange(discretization.communicator,
                     4 * std::size_t(discretization.mesh.n_owned_cells), transport.ghost_slots(),
                     elimination.trace_size()) {
  for (unsigned int cell = 0; cell < discretization.mesh.n_owned_cells; ++cell)
    (is_late(discretization.mesh, cell) ? late_cells : early_cells).push_back(cell);
}

void CellFactorization::exchange(const GhostExchange &channel, Vector &records,
                                 const std::size_t record_size) const {
  for (const std::size_t cell : late_cells)
    std::fill_n(&records[4 * cell * record_size], 4 * record_size, 0.);
  channel.update(records.data());
}

void CellFactorization::factorize(const double sigma, const bool with_frozen) {
  transport.find_coefficients(components.first, with_frozen, elimination.coefficients);
  elimination.factorize(sigma, early_cells);
  exchange(complement_exchange, elimination.complements, elimination.complement_size());
  elimination.factorize(sigma, late_cells);
}

void CellFactorization::substitute() {
  elimination.forward(early_cells);
  exchange(trace_exchange, elimination.traces, elimination.trace_size());
  elimination.forward(late_cells);
  elimination.backward(late_cells);
  trace_exchange.update(elimination.traces.data());
  elimination.backward(early_cells);
}

void CellFactorization::solve(const Vector &b, Vector &x, const kernels::TimeMatrix *correction) {
  // Single precision has a narrow range of exponents, so b is scaled by a power of two to about 1.
  const auto given = discretization.view(b, components);
  double largest = 0;
  for (unsigned int cell = 0; cell < given.n_cells(); ++cell)
    largest = std::max(largest, kernels::largest_magnitude(given.at(cell), given.n_values(cell)));
  largest = discretization.communicator.max(largest);
  const double unit = std::isnormal(largest) ? std::ldexp(1., std::ilogb(largest)) : 1;

  const unsigned int n_times = discretization.n_times(), n_fields = discretization.n_fields(),
                     n_at_once = kernels::CellElimination::max_fields / n_times,
                     end = components.first + components.count;
  for (unsigned int c = components.first; c < end; c += n_at_once) {
    const unsigned int count = std::min(n_at_once, end - c);
    elimination.read(n_fields, c * n_times, count * n_times, 1 / unit, b.data());
    substitute();
    if (correction != nullptr) {
      elimination.add_mass_times_solution(*correction, count);
      substitute();
    }
    elimination.write(n_fields, c * n_times, count * n_times, unit, x.data());
  }
}
} // namespace prismflow
