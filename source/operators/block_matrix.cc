#include <prismflow/kernels/dense.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/operators/block_matrix.h>

#include <unistd.h>

#include <algorithm>
#include <memory>

namespace prismflow {
void BlockGraph::connect(const unsigned int a, const unsigned int b) {
  std::vector<unsigned int> &known = nodes[a].neighbors;
  if (a == b || std::find(known.begin(), known.end(), b) != known.end())
    return;
  known.push_back(b);
  nodes[b].neighbors.push_back(a);
}

BlockGraph BlockGraph::of_triangles(const Discretization &discretization) {
  const StaggeredMesh &mesh = discretization.mesh;
  BlockGraph graph{discretization.communicator, mesh.n_owned_triangles, {}};
  for (const PrimalCell &triangle : mesh.triangles)
    graph.nodes.push_back(
        {triangle.index, triangle.rank, discretization.pressure_basis().size(), {}});
  for (unsigned int t = 0; t < graph.n_owned; ++t)
    for (const unsigned int other : mesh.triangles[t].neighbors)
      if (other != no_index)
        graph.connect(t, other);
  return graph;
}

BlockGraph BlockGraph::of_dual_cells(const Discretization &discretization,
                                     const unsigned int n_components) {
  const StaggeredMesh &mesh = discretization.mesh;
  BlockGraph graph{discretization.communicator, mesh.n_owned_cells, {}};
  for (const DualCell &cell : mesh.cells)
    graph.nodes.push_back({cell.index,
                           cell.rank,
                           std::size_t(n_components) * discretization.velocity_basis(cell).size(),
                           {}});
  for (unsigned int c = 0; c < graph.n_owned; ++c)
    for (const DualFace &other : mesh.cells[c].neighbors)
      if (other.cell != no_index)
        graph.connect(c, other.cell);
  return graph;
}

template <typename T>
BlockStorage<T>::BlockStorage(BlockGraph graph) : pattern(std::move(graph)) {
  for (const BlockGraph::Node &node : pattern.nodes) {
    heights.push_back(node.size);
    for (const unsigned int other : node.neighbors)
      heights.back() += pattern.nodes[other].size;
    heights.back() = padded<T>(heights.back());
    starts.push_back(starts.back() + heights.back() * node.size);
  }
  entries.resize(starts.back());
}

template <typename T>
const T *BlockStorage<T>::find(const unsigned int row, const unsigned int column) const {
  const T *at = &entries[starts[column]];
  if (row == column)
    return at;
  at += pattern.nodes[column].size;
  for (const unsigned int other : pattern.nodes[column].neighbors) {
    if (other == row)
      return at;
    at += pattern.nodes[other].size;
  }
  return nullptr;
}

template <typename T>
T *BlockStorage<T>::column(const unsigned int row, const unsigned int column,
                           const std::size_t index) {
  return &entries[find(row, column) - entries.data() + index * heights[column]];
}

template <typename T>
void BlockStorage<T>::add(const unsigned int row, const unsigned int column,
                          const kernels::BlockView block, const bool transposed) {
  T *target = this->column(row, column, 0);
  for (std::size_t c = 0; c < pattern.nodes[column].size; ++c, target += heights[column])
    for (std::size_t r = 0; r < pattern.nodes[row].size; ++r)
      target[r] +=
          static_cast<T>(block.entries[transposed ? r * block.stride + c : c * block.stride + r]);
}

template <typename T>
void BlockStorage<T>::set_zero() {
  std::fill(entries.begin(), entries.end(), T(0));
}

template <typename T>
void BlockStorage<T>::release_column(const unsigned int column) {
  static const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  void *first = entries.data() + starts[column];
  std::size_t n_bytes = (starts[column + 1] - starts[column]) * sizeof(T);
  if (std::align(page, page, first, n_bytes) != nullptr)
    madvise(first, n_bytes / page * page, MADV_DONTNEED);
}

template <typename T>
void BlockStorage<T>::compress() {
  if (pattern.communicator.size() == 1)
    return;
  const std::vector<BlockGraph::Node> &nodes = pattern.nodes;
  std::vector<std::vector<double>> outgoing(pattern.communicator.size());
  std::map<unsigned int, unsigned int> places;
  for (unsigned int ghost = pattern.n_owned; ghost < nodes.size(); ++ghost) {
    std::vector<double> &message = outgoing[nodes[ghost].rank];
    const auto send = [&](const unsigned int i, const unsigned int j) {
      places[nodes[i].index] = i;
      message.insert(message.end(), {1. * nodes[i].index, 1. * nodes[j].index});
      for (std::size_t c = 0; c < nodes[j].size; ++c)
        message.insert(message.end(), column(i, j, c), column(i, j, c) + nodes[i].size);
    };
    if (!nodes[ghost].neighbors.empty())
      send(ghost, ghost);
    for (const unsigned int own : nodes[ghost].neighbors) {
      send(ghost, own);
      send(own, ghost);
    }
  }
  const std::vector<double> incoming = pattern.communicator.exchange(outgoing);
  for (std::size_t at = 0; at < incoming.size();) {
    const unsigned int i = places.at(static_cast<unsigned int>(incoming[at])),
                       j = places.at(static_cast<unsigned int>(incoming[at + 1]));
    add(i, j, {&incoming[at + 2], nodes[i].size});
    at += 2 + nodes[i].size * nodes[j].size;
  }
}

template class BlockStorage<float>;
template class BlockStorage<double>;

kernels::BlockView BlockMatrix::block(const unsigned int row, const unsigned int column) const {
  const double *first = find(row, column);
  return {first, first != nullptr ? heights[column] : 0};
}

void BlockMatrix::add(const double factor, const BlockMatrix &other) {
  kernels::combine(factor, other.entries.data(), 1, entries.data(), entries.size());
}

void BlockMatrix::add_product(const unsigned int n_vectors, const double factor, const double *x,
                              double *y) const {
  const std::size_t m = pattern.nodes[0].size;
  for (unsigned int j = 0; j < pattern.n_owned; ++j) {
    const std::size_t stride = heights[j];
    gathered.resize(std::max(gathered.size(), n_vectors * stride));
    for (std::size_t k = 0; k < n_vectors; ++k) {
      double *next =
          std::copy_n(x + (std::size_t(j) * n_vectors + k) * m, m, &gathered[k * stride]);
      for (const std::size_t other : pattern.nodes[j].neighbors)
        next = std::copy_n(x + (other * n_vectors + k) * m, m, next);
      std::fill(next, &gathered[k * stride] + stride, 0.);
    }
    kernels::add_transposed_product<double>(
        {&entries[starts[j]], heights[j], m, heights[j], entries.data() + starts[j + 1]},
        gathered.data(), n_vectors, factor, y + j * m * n_vectors, m);
  }
}
} // namespace prismflow
