#pragma once

#include <array>
#include <vector>

namespace prismflow {
/// For x, y and the rotation.
using BodyVector = std::array<double, 3>;

/// A body's displacement from its place in the mesh, and the rate of that.
struct BodyState {
  BodyVector place = {};
  BodyVector rate = {};
};

/// What the free directions of a body do in one slab. Its place is the integral of its rate.
struct BodyPath {
  BodyState start;
  /// At each time node.
  std::vector<BodyVector> rates;
};
} // namespace prismflow
