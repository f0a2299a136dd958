#include "operators/cofactors.h"

#include <prismflow/kernels/dense.h>
#include <prismflow/operators/gradient.h>

#include <algorithm>

namespace prismflow {
Gradient::Gradient(const Discretization &discretization, const std::vector<bool> &is_open)
    : discretization(discretization), gradient(std::make_shared<const kernels::GradientBlocks>(
                                          assemble_gradient(discretization, is_open))),
      n_inner_blocks(std::count_if(gradient->blocks.begin(), gradient->blocks.end(),
                                   [&](const kernels::GradientBlocks::Block &block) {
                                     return block.triangles[block.n_triangles - 1] <
                                            discretization.mesh.n_owned_triangles;
                                   })),
      closed(std::find(is_open.begin(), is_open.end(), true) == is_open.end()) {}

Gradient::Gradient(const Gradient &other, kernels::GradientBlocks blocks)
    : discretization(other.discretization),
      gradient(std::make_shared<const kernels::GradientBlocks>(std::move(blocks))),
      cofactors(other.cofactors), n_inner_blocks(other.n_inner_blocks), closed(other.closed) {}

Gradient Gradient::rounded() const { return {*this, gradient->rounded()}; }

void Gradient::add_gradient(const unsigned int n_times, const double factor, double *p,
                            double *v) const {
  const GhostExchange &exchange = discretization.pressure_exchange(n_times);
  double *drawn = cofactors != nullptr ? cofactors->zeros(n_times) : v;
  exchange.start_update(p);
  gradient->add_gradient(0, n_inner_blocks, discretization.n_components, n_times, factor, p, drawn);
  exchange.finish_update(p);
  gradient->add_gradient(n_inner_blocks, gradient->blocks.size(), discretization.n_components,
                         n_times, factor, p, drawn);
  if (cofactors != nullptr)
    cofactors->add_transposed(n_times, v);
}

void Gradient::add_transposed(const unsigned int n_times, const double factor, const double *v,
                              double *p) const {
  const GhostExchange &exchange = discretization.pressure_exchange(n_times);
  v = cofactors != nullptr ? cofactors->apply(n_times, v) : v;
  const std::size_t record = gradient->n_pressure_nodes * n_times;
  std::fill(p + discretization.mesh.n_owned_triangles * record,
            p + discretization.mesh.triangles.size() * record, 0.);
  gradient->add_transposed(n_inner_blocks, gradient->blocks.size(), discretization.n_components,
                           n_times, factor, v, p);
  exchange.start_compress(p);
  gradient->add_transposed(0, n_inner_blocks, discretization.n_components, n_times, factor, v, p);
  exchange.finish_compress(p);
}

BlockMatrix Gradient::pressure_matrix(const VelocityMass &mass) const {
  assert(gradient->rounded_entries.empty());
  BlockMatrix matrix(BlockGraph::of_triangles(discretization));
  const std::size_t m = gradient->n_pressure_nodes;
  Vector displaced, scaled, product;
  for (const kernels::GradientBlocks::Block &block : gradient->blocks) {
    const std::size_t n = gradient->layout.n_nodes(block.cell), n_columns = block.n_triangles * m,
                      stride = padded<double>(2 * n);
    const double *entries = &gradient->entries[block.start];
    if (cofactors != nullptr) {
      displaced.assign(n_columns * stride, 0.);
      for (std::size_t at = 0; at < displaced.size(); at += stride)
        cofactors->add_transposed(block.cell, discretization.n_times() - 1,
                                  {entries + at, entries + at + n},
                                  {&displaced[at], &displaced[at + n]});
      entries = displaced.data();
    }
    scaled.assign(n_columns * stride, 0.);
    for (std::size_t column = 0; column < n_columns; ++column)
      for (std::size_t d = 0; d < 2; ++d)
        mass.apply_cell_inverse(block.cell, entries + column * stride + d * n,
                                &scaled[column * stride + d * n]);
    product.assign(n_columns * n_columns, 0.);
    kernels::add_transposed_product<double>({entries, 2 * n, n_columns, stride}, scaled.data(),
                                            n_columns, 1, product.data(), n_columns);
    for (unsigned int i = 0; i < block.n_triangles; ++i)
      for (unsigned int j = 0; j < block.n_triangles; ++j)
        matrix.add(block.triangles[i], block.triangles[j],
                   {&product[(j * n_columns + i) * m], n_columns});
  }
  matrix.compress();
  return matrix;
}
} // namespace prismflow
