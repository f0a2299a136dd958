#pragma once

#include <prismflow/grid/triangle_mesh.h>

namespace prismflow {
/// The part of its length by which an edge may miss its curve with no warning.
constexpr double visible_gap = 0.01;

std::string coarse_curve_warning(Vec2 place, double gap);

/// How badly a curve must distort a triangle before the mesh is changed.
enum class Distortion { inside_out, severe, any };

/**
 * Mends triangles that their curved sides cut through, as in thin layers on a wall. The edges
 * behind the curve bend with it, a little less in each layer. Where that is not enough, the curve
 * itself is made flatter. No vertex moves. Adds to `notes` what was done, and throws an InputError
 * if a triangle stays inside out.
 */
void untangle(TriangleMesh &mesh, Distortion trigger, std::vector<std::string> &notes);
} // namespace prismflow
