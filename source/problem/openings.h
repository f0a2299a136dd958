#pragma once

#include <prismflow/problem/domain.h>

namespace prismflow {
/// The connected stretches of the pressure boundaries, whatever their names.
class Openings {
public:
  Openings(const Domain &domain, const StaggeredMesh &whole);

  unsigned int size() const { return streams.size(); }

  /// The opening of a dual cell on a pressure boundary.
  unsigned int of(const DualCell &cell) const { return opening_of_cell.at(cell.index); }

  /// The stream outside an opening: the velocity at t = 0 of the inlets and moving walls where they
  /// meet it, or zero.
  Vec2 stream(const unsigned int opening) const { return streams[opening]; }

private:
  std::map<unsigned int, unsigned int> opening_of_cell;
  std::vector<Vec2> streams;
};
} // namespace prismflow
