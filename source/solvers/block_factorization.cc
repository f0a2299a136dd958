#include "solvers/elimination_order.h"

#include <prismflow/kernels/vectors.h>
#include <prismflow/solvers/block_factorization.h>

#include <malloc.h>

#include <algorithm>
#include <cmath>

namespace prismflow {
template <typename T, typename Elimination>
BlockFactorization<T, Elimination>::BlockFactorization(const BlockGraph &graph,
                                                       const bool symmetric,
                                                       const kernels::FillIn fill_in)
    : communicator(graph.communicator), symmetric(symmetric) {
  const std::vector<BlockGraph::Node> &nodes = graph.nodes;
  std::vector<unsigned int> shared;
  for (unsigned int i = 0; i < nodes.size(); ++i) {
    const std::vector<unsigned int> &neighbors = nodes[i].neighbors;
    if (i < graph.n_owned)
      owned.add_cell(nodes[i].size);
    if (std::any_of(neighbors.begin(), neighbors.end(),
                    [&](const unsigned int other) { return nodes[other].rank < nodes[i].rank; }))
      shared.push_back(i);
    else if (i < graph.n_owned)
      order.push_back(i);
  }
  if (fill_in == kernels::FillIn::kept)
    sort_for_elimination(graph, shared, order);
  n_interior = order.size();
  order.insert(order.end(), shared.begin(), shared.end());
  has_interface = communicator.sum(static_cast<double>(shared.size())) > 0;

  std::vector<unsigned int> places(nodes.size(), no_index);
  for (unsigned int j = 0; j < order.size(); ++j)
    places[order[j]] = j;
  Layout layout;
  std::vector<std::vector<unsigned int>> later(order.size());
  for (unsigned int j = 0; j < order.size(); ++j) {
    layout.add_cell(nodes[order[j]].size);
    for (const unsigned int other : nodes[order[j]].neighbors)
      if (places[other] != no_index && places[other] > j)
        later[j].push_back(places[other]);
  }
  if constexpr (std::is_same_v<Elimination, kernels::CompressedElimination>)
    elimination = std::make_unique<Elimination>(layout, later, n_interior);
  else
    elimination =
        std::make_unique<Elimination>(layout, std::move(later), n_interior, symmetric, fill_in);
}

template <typename T, typename Elimination>
void BlockFactorization<T, Elimination>::factorize(const BlockMatrix &matrix) {
  factorize(
      matrix.graph(),
      [&](const unsigned int i, const unsigned int j) { return matrix.block(i, j); }, 0);
}

template <typename T, typename Elimination>
void BlockFactorization<T, Elimination>::factorize(const BlockGraph &graph,
                                                   const kernels::BlockSource &blocks,
                                                   const double tolerance) {
  const auto source = [&](const unsigned int i, const unsigned int j) {
    // A ghost's diagonal block is its owner's to contribute.
    return i == j && order[i] >= graph.n_owned ? kernels::BlockView() : blocks(order[i], order[j]);
  };
  std::vector<double> remainder;
  const auto sink = [&](const unsigned int i, const unsigned int j, const kernels::BlockView block,
                        const bool transposed) {
    const BlockGraph::Node &row = graph.nodes[order[i]], &column = graph.nodes[order[j]];
    remainder.insert(remainder.end(),
                     {1. * row.index, 1. * column.index, static_cast<double>(row.size),
                      static_cast<double>(column.size)});
    for (std::size_t c = 0; c < column.size; ++c)
      for (std::size_t r = 0; r < row.size; ++r)
        remainder.push_back(
            block.entries[transposed ? r * block.stride + c : c * block.stride + r]);
  };
  if constexpr (std::is_same_v<Elimination, kernels::CompressedElimination>)
    elimination->factorize(source, tolerance, sink);
  else
    elimination->factorize(source, sink);
  if (has_interface)
    factorize_interface(graph, remainder, tolerance);
  // The heap would keep the freed panels, which are as large as the factors.
  if (constexpr std::size_t large = 20'000'000; n_entries() > large)
    malloc_trim(0);
}

template <typename T, typename Elimination>
void BlockFactorization<T, Elimination>::factorize_interface(const BlockGraph &graph,
                                                             const std::vector<double> &own_blocks,
                                                             const double tolerance) {
  // Each block is its row's and its column's index and size, then its entries.
  const std::vector<double> blocks = communicator.concatenate(own_blocks);
  BlockGraph shared{Communicator(MPI_COMM_SELF), 0, {}};
  std::map<double, unsigned int> places;
  const auto place = [&](const std::size_t at) {
    const auto [entry, is_new] = places.emplace(blocks[at], shared.nodes.size());
    if (is_new)
      shared.nodes.push_back({shared.n_owned++, 0, static_cast<std::size_t>(blocks[at + 2]), {}});
    return entry->second;
  };
  const auto next = [&](const std::size_t at) {
    return at + 4 + static_cast<std::size_t>(blocks[at + 2] * blocks[at + 3]);
  };
  for (std::size_t at = 0; at < blocks.size(); at = next(at)) {
    const unsigned int row = place(at);
    shared.connect(row, place(at + 1));
  }
  BlockMatrix complement(shared);
  for (std::size_t at = 0; at < blocks.size(); at = next(at))
    complement.add(place(at), place(at + 1),
                   {&blocks[at + 4], static_cast<std::size_t>(blocks[at + 2])});
  if (!interface) {
    interface = std::make_unique<BlockFactorization>(shared, symmetric);
    for (unsigned int j = n_interior; j < order.size(); ++j)
      interface_places.push_back(places.at(graph.nodes[order[j]].index));
  }
  interface->factorize(
      shared, [&](const unsigned int i, const unsigned int j) { return complement.block(i, j); },
      tolerance);
}

template <typename T, typename Elimination>
void BlockFactorization<T, Elimination>::solve(const FieldRange fields, const double *b,
                                               double *x) const {
  const Layout &layout = elimination->layout();
  const unsigned int n = fields.count;
  // Single precision has a narrow range of exponents, so b is scaled by a power of two to about 1.
  double largest = 0;
  if constexpr (std::is_same_v<T, float>) {
    if (n == fields.n_fields)
      largest = kernels::largest_magnitude(b, owned.n_nodes() * n);
    for (unsigned int i = 0; n < fields.n_fields && i < owned.n_cells(); ++i)
      largest = std::max(largest,
                         kernels::largest_magnitude(b + owned.at(i, fields.n_fields, fields.first),
                                                    owned.n_nodes(i) * n));
    largest = has_interface ? communicator.max(largest) : largest;
  }
  const double unit = std::isnormal(largest) ? std::ldexp(1., std::ilogb(largest)) : 1;
  work.resize(std::max(work.size(), layout.n_nodes() * n));
  for (unsigned int j = 0; j < order.size(); ++j)
    if (order[j] < owned.n_cells())
      kernels::convert(1 / unit, b + owned.at(order[j], fields.n_fields, fields.first),
                       layout.n_nodes(j) * n, &work[layout.at(j, n)]);
    else
      std::fill_n(&work[layout.at(j, n)], layout.n_nodes(j) * n, T(0));
  elimination->forward(work.data(), n);
  if (has_interface) {
    const auto shared = [&](const unsigned int j) {
      return &interface_work[interface->owned.at(interface_places[j - n_interior], n)];
    };
    interface_work.assign(interface->owned.n_nodes() * n, 0.);
    for (unsigned int j = n_interior; j < order.size(); ++j)
      kernels::convert(&work[layout.at(j, n)], layout.n_nodes(j) * n, shared(j));
    communicator.sum(interface_work.data(), interface_work.size());
    communicator.traffic().bytes += interface_work.size() * sizeof(double);
    interface->solve(FieldRange::all(n), interface_work.data(), interface_work.data());
    for (unsigned int j = n_interior; j < order.size(); ++j)
      kernels::convert(shared(j), layout.n_nodes(j) * n, &work[layout.at(j, n)]);
  }
  elimination->backward(work.data(), n);
  for (unsigned int j = 0; j < order.size(); ++j)
    if (order[j] < owned.n_cells())
      kernels::convert(unit, &work[layout.at(j, n)], layout.n_nodes(j) * n,
                       x + owned.at(order[j], fields.n_fields, fields.first));
}

template class BlockFactorization<float>;
template class BlockFactorization<double>;
template class BlockFactorization<double, kernels::CompressedElimination>;
} // namespace prismflow
