#pragma once

#include <prismflow/problem/domain.h>

namespace prismflow {
/// The vertices at which the given values of two boundaries differ, as at the ends of a cavity's
/// lid. No mesh resolves a field there, and the error stays local.
class SingularCorners {
public:
  /// Collective.
  explicit SingularCorners(const Domain &domain);

  /// For each owned dual cell, whether one of its triangles touches a corner that is singular in
  /// this field at this time.
  std::vector<bool> cells(std::size_t field, double time) const;

private:
  struct Corner {
    /// The two patches, and a point on each next to the vertex.
    std::array<unsigned int, 2> patches;
    std::array<Vec2, 2> points;
    std::vector<unsigned int> cells;
  };

  /// The difference of the given values; zero unless both sides give one.
  double mismatch(const Corner &corner, std::size_t field, double time) const;

  const Domain &domain;
  std::vector<Corner> corners;
};
} // namespace prismflow
