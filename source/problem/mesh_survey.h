#pragma once

#include <prismflow/problem/problem.h>

namespace prismflow {
/// Cuts the mesh along the inner lines that a condition names, and notes which are cut and open.
void cut_thin_walls(TriangleMesh &mesh, const std::vector<BoundaryCondition> &conditions,
                    std::vector<std::string> &notes);

/// Throws an InputError for a hanging node or an unmerged seam, unless it is named as a boundary.
void require_conforming(const TriangleMesh &mesh, const std::vector<BoundaryCondition> &conditions,
                        std::vector<std::string> &warnings);

/// Warns of boundaries that are polygons on a curve.
void warn_of_polygons(const TriangleMesh &mesh, const std::vector<BoundaryCondition> &conditions,
                      std::vector<std::string> &warnings);

/// Warns if edges of this degree cannot follow the boundary.
void warn_of_coarse_curves(const TriangleMesh &mesh, unsigned int degree,
                           std::vector<std::string> &warnings);

/// Warns if the curves themselves are less accurate than this, as the kinks between their edges
/// show.
void warn_of_inexact_curves(const TriangleMesh &mesh, double tolerance,
                            std::vector<std::string> &warnings);
} // namespace prismflow
