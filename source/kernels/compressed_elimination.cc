#include "panels.h"
#include "simd.h"

#include <prismflow/kernels/compressed_elimination.h>
#include <prismflow/kernels/vectors.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace prismflow::kernels {
namespace {
/// Rounding errors reach all modes, so they get only this share of the tolerance.
constexpr double rounding_share = 1. / 3;
/// Supernodes have at most this many nodes, and those with fewer than the second are all ends.
constexpr unsigned int longest_supernode = 10, shortest_compressed = 4;

using Lists = std::vector<std::vector<unsigned int>>;

/// Adds the fill-in to the later nodes of each, and sorts them.
void fill_in(Lists &later) {
  for (std::vector<unsigned int> &rows : later) {
    std::sort(rows.begin(), rows.end());
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
    rows.shrink_to_fit();
    // The first of them, the parent in the elimination tree, inherits the rest.
    if (!rows.empty())
      later[rows[0]].insert(later[rows[0]].end(), rows.begin() + 1, rows.end());
  }
}

std::vector<unsigned int> places_in(const std::vector<unsigned int> &order) {
  std::vector<unsigned int> places(order.size());
  for (unsigned int place = 0; place < order.size(); ++place)
    places[order[place]] = place;
  return places;
}

/// The couplings by the places in this order.
Lists reordered(const Lists &later, const std::vector<unsigned int> &order) {
  const std::vector<unsigned int> places = places_in(order);
  Lists result(later.size());
  for (unsigned int j = 0; j < later.size(); ++j)
    for (const unsigned int i : later[j])
      result[std::min(places[i], places[j])].push_back(std::max(places[i], places[j]));
  return result;
}

/// Memory that grows by pieces, which never move. Pages count only once they are handed out.
template <typename T>
T *take(std::vector<SimdVector<T>> &pieces, const std::size_t n) {
  constexpr std::size_t largest_piece = (std::size_t(64) << 20) / sizeof(T);
  if (pieces.empty() || pieces.back().size() + n > pieces.back().capacity()) {
    const std::size_t last = pieces.empty() ? 0 : pieces.back().capacity();
    pieces.emplace_back().reserve(std::max(n, std::min(4 * std::max(last, n), largest_piece)));
  }
  pieces.back().resize(pieces.back().size() + n);
  return pieces.back().data() + pieces.back().size() - n;
}

template <typename T>
std::size_t size_of(const std::vector<SimdVector<T>> &pieces) {
  std::size_t n = 0;
  for (const SimdVector<T> &piece : pieces)
    n += piece.size();
  return n;
}

/// Writes the m x n matrix `from`, times the factor, into `to` as its transpose.
void copy_transposed(const std::size_t m, const std::size_t n, const double *from,
                     const std::size_t stride, const double factor, const Panel to) {
  for (std::size_t i = 0; i < m; ++i) {
    for (std::size_t j = 0; j < n; ++j)
      to.column(i)[j] = factor * from[j * stride + i];
    std::fill(to.column(i) + n, to.column(i + 1), 0.);
  }
}
} // namespace

/// The work of one factorisation. Side 0 is the columns of blocks, side 1 the rows, transposed.
class CompressedElimination::Factorizer {
public:
  Factorizer(CompressedElimination &owner, const BlockSource &matrix, const double tolerance)
      : owner(owner), matrix(matrix), tolerance(tolerance), pending(owner.order.size()) {
    for (unsigned int place = 0; place < pending.size(); ++place)
      block_size = std::max(block_size, panel_stride(size(place)) * size(place));
  }

  void eliminate(Supernode &supernode) {
    rows.resize(supernode.end - supernode.begin);
    std::iota(rows.begin(), rows.end(), supernode.begin);
    n_own = rows.size();
    const std::vector<unsigned int> &later = owner.later[supernode.end - 1];
    rows.insert(rows.end(), later.begin(), later.end());
    starts = {0};
    for (const unsigned int place : rows)
      starts.push_back(starts.back() + panel_stride(size(place)) * supernode.width);
    for (Vector &entries : panels)
      entries.resize(std::max(entries.size(), starts.back()));
    collect();
    factorize_panels();
    supernode.rank = supernode.width;
    if (tolerance > 0 && n_own >= shortest_compressed && !later.empty())
      compress(supernode);
    store(supernode);
    update(supernode.rank);
  }

  void hand_over(const unsigned int j, const BlockSink &remainder) {
    const std::vector<unsigned int> &order = owner.order, &later = owner.later[j];
    const auto view = [&](const std::size_t entry, const unsigned int side) {
      const Panel found = block(j, entry, side);
      return BlockView{found.entries, found.stride};
    };
    remainder(order[j], order[j], view(0, 0), false);
    for (std::size_t entry = 1; entry <= later.size(); ++entry) {
      remainder(order[later[entry - 1]], order[j], view(entry, 0), false);
      remainder(order[j], order[later[entry - 1]], view(entry, 1), true);
    }
  }

private:
  std::size_t size(const unsigned int place) const { return owner.size_at(place); }

  /// One node's rows of the present supernode's panel.
  Panel part(const unsigned int side, const std::size_t row) {
    return {&panels[side][starts[row]], panel_stride(size(rows[row]))};
  }

  /// Writes the matrix's own block in the column j.
  void read(const unsigned int i, const unsigned int j, const unsigned int side, const Panel to) {
    const std::vector<unsigned int> &order = owner.order;
    const BlockView from = side == 0 ? matrix(order[i], order[j]) : matrix(order[j], order[i]);
    if (from.entries == nullptr)
      std::fill(to.entries, to.column(size(j)), 0.);
    else if (side == 1)
      copy_transposed(size(j), size(i), from.entries, from.stride, 1, to);
    else
      for (std::size_t c = 0; c < size(j); ++c)
        std::fill(std::copy_n(from.entries + c * from.stride, size(i), to.column(c)),
                  to.column(c + 1), 0.);
  }

  /// A block of the column j that is yet to be eliminated: entry 0 is the diagonal one, and the
  /// others those of its later nodes.
  Panel block(const unsigned int j, const std::size_t entry, const unsigned int side) {
    const unsigned int i = entry == 0 ? j : owner.later[j][entry - 1];
    pending[j].resize(owner.later[j].size() + 1);
    double *&entries = pending[j][entry][side];
    if (entries == nullptr) {
      if (spare.empty())
        spare.push_back(take(pool, block_size));
      entries = spare.back();
      spare.pop_back();
      read(i, j, side, {entries, panel_stride(size(i))});
    }
    return {entries, panel_stride(size(i))};
  }

  /// Moves the supernode's blocks into the panels.
  void collect() {
    for (std::size_t own = 0, first = 0; own < n_own; first += size(rows[own++])) {
      const unsigned int j = rows[own];
      for (std::size_t row = own; row < rows.size(); ++row)
        for (unsigned int side = 0; side < (row == own ? 1U : 2U); ++side) {
          const Panel to = part(side, row).from(0, first);
          if (double *entries = pending[j].empty() ? nullptr : pending[j][row - own][side]) {
            std::copy_n(entries, to.stride * size(j), to.entries);
            spare.push_back(entries);
          } else
            read(rows[row], j, side, to);
        }
      pending[j] = {};
    }
  }

  void factorize_panels() {
    for (std::size_t row = 0; row < rows.size(); ++row) {
      const std::size_t m = size(rows[row]);
      std::size_t first = 0;
      for (unsigned int side = 0; side < 2; ++side) {
        first = 0;
        for (std::size_t own = 0; own < std::min(row, n_own); first += size(rows[own++]))
          substitute(m, size(rows[own]), first, part(1 - side, own), part(side, row));
      }
      if (row < n_own) {
        const Panel diagonal = part(0, row).from(0, first);
        subtract_product(m, m, first, part(0, row), part(1, row), diagonal);
        factorize_square(m, diagonal, part(1, row).from(0, first));
      }
    }
  }

  /// Projects the later rows of both panels onto a common basis, if that saves memory.
  void compress(Supernode &supernode) {
    const std::size_t n = supernode.width, stride = panel_stride(n);
    const auto square = [&](Vector &entries) {
      entries.assign(stride * n, 0.);
      return Panel{entries.data(), stride};
    };
    const Panel gram = square(gram_entries), basis = square(basis_entries);
    for (std::size_t row = n_own; row < rows.size(); ++row)
      for (unsigned int side = 0; side < 2; ++side) {
        const std::size_t m = size(rows[row]);
        scratch.resize(std::max(scratch.size(), stride * m));
        const Panel from = part(side, row), transposed = {scratch.data(), stride};
        copy_transposed(m, n, from.entries, from.stride, 1, transposed);
        constexpr std::size_t band = 24;
        for (std::size_t i = 0; i < n; i += band)
          subtract_product(std::min(band, n - i), std::min(i + band, n), m, transposed.from(i, 0),
                           transposed, gram.from(i, 0));
      }
    const std::size_t n_rows = 2 * supernode.height,
                      rank = find_basis(n, gram, tolerance, n * n_rows / (n + n_rows), basis);
    if (rank == n)
      return;
    supernode.rank = rank;
    float *to = take(owner.floats, n * rank);
    supernode.basis = to;
    for (std::size_t c = 0; c < rank; ++c)
      to = std::copy_n(basis.column(c), n, to);
    const Panel minus_transposed = {gram.entries, panel_stride(rank)};
    copy_transposed(n, rank, basis.entries, stride, -1, minus_transposed);
    for (std::size_t row = n_own; row < rows.size(); ++row)
      for (unsigned int side = 0; side < 2; ++side) {
        const Panel panel = part(side, row);
        scratch.assign(panel.stride * rank, 0.);
        subtract_product(size(rows[row]), rank, n, panel, minus_transposed,
                         {scratch.data(), panel.stride});
        std::copy(scratch.begin(), scratch.end(), panel.entries);
      }
  }

  void store(Supernode &supernode) {
    const std::size_t n = supernode.width;
    for (unsigned int side = 0; side < 2; ++side) {
      float *to = take(owner.floats, n * (n + 1) / 2);
      supernode.factors[side].triangle = to;
      for (std::size_t own = 0, c = 0; own < n_own; ++own)
        for (std::size_t top = 0; top < size(rows[own]); ++top, ++c)
          for (std::size_t row = own; row < n_own; ++row) {
            const double *column = part(side, row).column(c);
            to = std::copy(column + (row == own ? top : 0), column + size(rows[row]), to);
          }
      store_panel(supernode, side, supernode.factors[side]);
    }
  }

  /// A column whose rounding is above the tolerance is followed by another, for what was lost.
  void store_panel(const Supernode &supernode, const unsigned int side, Factor &factor) {
    const std::size_t m = supernode.height;
    constexpr double range = std::numeric_limits<std::int16_t>::max() - 1;
    const double largest_step =
        rounding_share * tolerance * std::sqrt(12. / static_cast<double>(m));
    factor.columns.clear();
    multiples.resize(std::max(multiples.size(), 2 * supernode.rank * m));
    scratch.resize(std::max(scratch.size(), m));
    for (unsigned int c = 0; m > 0 && c < supernode.rank; ++c) {
      double *to = scratch.data();
      for (std::size_t row = n_own; row < rows.size(); to += size(rows[row++]))
        copy(part(side, row).column(c), size(rows[row]), to);
      const auto add_column = [&](const double largest) {
        const auto step =
            std::max(static_cast<float>(largest / range), std::numeric_limits<float>::min());
        round_to_short(m, step, scratch.data(), &multiples[factor.columns.size() * m]);
        factor.columns.emplace_back(step, c);
        return step;
      };
      if (const double step = add_column(largest_magnitude(scratch.data(), m)); step > largest_step)
        add_column(step);
    }
    std::int16_t *to = take(owner.shorts, factor.columns.size() * m);
    std::copy_n(multiples.begin(), factor.columns.size() * m, to);
    factor.multiples = to;
  }

  /// Subtracts the product of the panels from the blocks of the later nodes.
  void update(const std::size_t rank) {
    for (std::size_t column = n_own; column < rows.size(); ++column) {
      const unsigned int j = rows[column];
      for (unsigned int side = 0; side < 2; ++side)
        for (std::size_t row = column + side, entry = 0; row < rows.size(); ++row) {
          while (row > column && (entry == 0 || owner.later[j][entry - 1] != rows[row]))
            ++entry;
          subtract_product(size(rows[row]), size(j), rank, part(side, row), part(1 - side, column),
                           block(j, entry, side));
        }
    }
  }

  CompressedElimination &owner;
  const BlockSource &matrix;
  const double tolerance;

  /// For each place, entry and side; null until an update reaches it.
  std::vector<std::vector<std::array<double *, 2>>> pending;
  std::size_t block_size = 0;
  std::vector<Vector> pool;
  std::vector<double *> spare;

  /// The places of the present supernode's own nodes and then of its later ones, and where the part
  /// of each begins in a panel.
  std::vector<unsigned int> rows;
  std::size_t n_own = 0;
  std::vector<std::size_t> starts;
  std::array<Vector, 2> panels;
  Vector gram_entries;
  Vector basis_entries;
  Vector scratch;
  std::vector<std::int16_t> multiples;
};

CompressedElimination::CompressedElimination(Layout node_layout, const Lists &couplings,
                                             const unsigned int n_eliminated)
    : nodes(std::move(node_layout)), order(couplings.size()), later(couplings) {
  std::iota(order.begin(), order.end(), 0);
  std::vector<unsigned int> first_neighbors = order;
  for (unsigned int j = 0; j < order.size(); ++j)
    for (const unsigned int i : later[j])
      first_neighbors[i] = std::min(j, first_neighbors[i]);
  fill_in(later);
  const auto continues = [&](const unsigned int j) {
    return j < n_eliminated && later[j - 1].size() == later[j].size() + 1 && later[j - 1][0] == j;
  };
  for (unsigned int begin = 0, end = 1; begin < n_eliminated; begin = end++) {
    while (continues(end))
      ++end;
    // One side's dissection leads along the separator, so that a part of it is a stretch.
    std::stable_sort(order.begin() + begin, order.begin() + end,
                     [&](const unsigned int a, const unsigned int b) {
                       return first_neighbors[a] < first_neighbors[b];
                     });
    const std::size_t n = end - begin, n_parts = (n + longest_supernode - 1) / longest_supernode;
    for (std::size_t i = 0; i < n_parts; ++i)
      supernodes.push_back({static_cast<unsigned int>(begin + n * i / n_parts),
                            static_cast<unsigned int>(begin + n * (i + 1) / n_parts)});
  }
  later = reordered(later, order);
  fill_in(later);
  for (Supernode &supernode : supernodes) {
    for (unsigned int place = supernode.begin; place < supernode.end; ++place)
      supernode.width += size_at(place);
    for (const unsigned int place : later[supernode.end - 1])
      supernode.height += size_at(place);
    work.resize(std::max(work.size(), 2 * supernode.width + supernode.height));
    amounts.resize(std::max(amounts.size(), 2 * supernode.width));
  }
}

std::size_t CompressedElimination::n_entries() const { return size_of(floats) + size_of(shorts); }

std::size_t CompressedElimination::n_bytes() const {
  return size_of(floats) * sizeof(float) + size_of(shorts) * sizeof(std::int16_t);
}

void CompressedElimination::factorize(const BlockSource &matrix, const double tolerance,
                                      const BlockSink &remainder) {
  floats.clear();
  shorts.clear();
  Factorizer factorizer(*this, matrix, tolerance);
  for (Supernode &supernode : supernodes)
    factorizer.eliminate(supernode);
  for (unsigned int j = supernodes.empty() ? 0 : supernodes.back().end; j < order.size(); ++j)
    factorizer.hand_over(j, remainder);
}

template <typename Visitor>
void CompressedElimination::visit_rows(const Supernode &supernode, double *x, const unsigned int n,
                                       const unsigned int k, const Visitor &visit) const {
  double *row = work.data();
  const auto visit_place = [&](const unsigned int place) {
    visit(x + nodes.at(order[place], n, k), size_at(place), row, place < supernode.end);
    row += size_at(place);
  };
  for (unsigned int place = supernode.begin; place < supernode.end; ++place)
    visit_place(place);
  for (const unsigned int place : later[supernode.end - 1])
    visit_place(place);
}

void CompressedElimination::forward(double *x, const unsigned int n) const {
  for (unsigned int k = 0; k < n; ++k)
    for (const Supernode &s : supernodes) {
      visit_rows(s, x, n, k, [](const double *values, const std::size_t size, double *row, bool) {
        copy(values, size, row);
      });
      double *own = work.data(), *rest = own + s.width, *reduced = rest + s.height;
      const Factor &factor = s.factors[0];
      solve_lower(s.width, factor.triangle, own);
      if (s.rank < s.width)
        transposed_product(s.width, s.rank, s.basis, own, reduced);
      const double *sources = s.rank < s.width ? reduced : own;
      std::transform(factor.columns.begin(), factor.columns.end(), amounts.begin(),
                     [&](const auto column) { return -column.first * sources[column.second]; });
      add_product(s.height, factor.columns.size(), factor.multiples, amounts.data(), rest);
      visit_rows(s, x, n, k, [](double *values, const std::size_t size, const double *row, bool) {
        copy(row, size, values);
      });
    }
}

void CompressedElimination::backward(double *x, const unsigned int n) const {
  for (unsigned int k = 0; k < n; ++k)
    for (std::size_t i = supernodes.size(); i-- > 0;) {
      const Supernode &s = supernodes[i];
      visit_rows(s, x, n, k, [](const double *values, const std::size_t size, double *row, bool) {
        copy(values, size, row);
      });
      double *own = work.data(), *rest = own + s.width, *reduced = rest + s.height;
      const Factor &factor = s.factors[1];
      transposed_product(s.height, factor.columns.size(), factor.multiples, rest, amounts.data());
      std::fill_n(reduced, s.rank, 0.);
      double *targets = s.rank < s.width ? reduced : own;
      for (std::size_t c = 0; c < factor.columns.size(); ++c)
        targets[factor.columns[c].second] -= factor.columns[c].first * amounts[c];
      if (s.rank < s.width)
        add_product(s.width, s.rank, s.basis, reduced, own);
      solve_transposed(s.width, factor.triangle, own);
      visit_rows(s, x, n, k,
                 [](double *values, const std::size_t size, const double *row, const bool is_own) {
                   copy(row, is_own ? size : 0, values);
                 });
    }
}
} // namespace prismflow::kernels
